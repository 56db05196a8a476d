import { TransformationType } from 'class-transformer';
import type { Context } from '../contract/context';
import { isList } from '../contract/objects';
import type { Class } from '../contract/types';
import type { MemberModel } from '../metadata/model';
import type { Target } from '../orm/target';
import type { Scope, TransformStep } from './plan';
import { askedGroups, inGroups, inVersion } from './visibility/foreign';

/** Its `@Transform`s that apply here, then the conversion that a `@Type` of a primitive asks for. */
export function foreignTransforms(member: MemberModel, scope: Scope): TransformStep[] {
  const { transforms = [], exposed = false } = member.foreign ?? {};
  const key = member.name;
  const steps = transforms
    .filter(({ options }) => inGroups(options, scope) && inVersion(options, scope))
    .map(({ transformFn }): TransformStep => {
      const transform = (value: unknown, obj: unknown, context: Context): unknown => {
        const options = { groups: askedGroups(scope), version: context.version as number | undefined };
        return transformFn({ value, key, obj, type: TransformationType.CLASS_TO_PLAIN, options });
      };
      return { transform, perRow: false, takesUndefined: exposed };
    });
  const convert = CONVERSIONS.get(foreignType(member));
  if (!convert) return steps;
  const each = (value: unknown): unknown =>
    isList(value) ? value.map(each) : value === null ? null : convert(value);
  return [...steps, { transform: each, perRow: false, takesUndefined: false }];
}

/** What its `@Type` gives. One that looks at the object gives nothing until there is an object. */
export function foreignType(member: MemberModel, object?: unknown): unknown {
  const typeFunction = member.foreign?.type?.typeFunction;
  const reflectedType: unknown = member.foreign?.type?.reflectedType;
  if (!typeFunction) return reflectedType === Array ? undefined : reflectedType;
  if (typeFunction.length > 0 && object === undefined) return undefined;
  return typeFunction({ newObject: {}, object: object as object, property: member.name });
}

const CONVERSIONS = new Map<unknown, (value: unknown) => unknown>([
  [String, String],
  [Number, Number],
  [Boolean, Boolean],
  [Date, (value): Date => new Date(value as string)],
]);

/** What class-transformer's `@Type` shows a member's objects as. With a discriminator, their own class counts. */
export function shownAsOf(member: MemberModel): ((owner: unknown) => unknown) | undefined {
  const type = member.foreign?.type;
  return type && !type.options.discriminator ? (owner): unknown => foreignType(member, owner) : undefined;
}

/** The class that plain objects take in a member. A discriminator's base class counts too. */
export function typeOf(member: MemberModel): Target | undefined {
  const base = member.foreign?.type?.options.discriminator ? foreignType(member) : undefined;
  return member.type ?? (typeof base === 'function' ? (base as Class) : undefined);
}
