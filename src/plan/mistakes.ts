import { DefinitionError } from '../errors/serializer-error';
import { quote } from '../errors/wording';
import type { ClassModel } from '../metadata/model';

export function duplicateKey(model: ClassModel, key: string): DefinitionError {
  return new DefinitionError(
    `${model.name} shows two members under the key ${quote(key)}. Hide one, or give it a @SerializedName or a prefix.`,
  );
}

export function toJsonFieldError({ name }: ClassModel): DefinitionError {
  return new DefinitionError(
    `An object of ${name} has toJSON as a field, which may be what hides its secrets. Make it a method, or move ` +
      "what it hides to @Exclude and add @ExclusionPolicy('none').",
  );
}

export function skipFromHook({ name }: ClassModel): DefinitionError {
  return new DefinitionError(
    `A hook of ${name} gave SKIP, but what a hook gives is not used. To drop an object, put @Exclude({ if }) on its class.`,
  );
}
