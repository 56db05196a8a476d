import { types } from 'node:util';
import { TransformationType } from 'class-transformer';
import type { ClassTransformOptions, TransformMetadata } from 'class-transformer';
import type { Context } from '../../contract/context';
import { isList, isObject, isPlainObject, isThenable } from '../../contract/objects';
import { SKIP } from '../../contract/types';
import type { Class } from '../../contract/types';
import type { MemberModel } from '../../metadata/model';
import { originalOf } from '../../metadata/stand-in';
import type { Target } from '../../orm/mapping/target';
import type { Scope, TransformStep } from '../plan';
import { askedGroups, inGroups, inVersion, withoutHiddenKeys } from './hiding';

/** What class-transformer does to a member's value: its `@Transform`s that apply here, then its `@Type`. */
export function classTransformerSteps(member: MemberModel, scope: Scope): TransformStep[] {
  const { exposed = false } = member.classTransformer ?? {};
  const chain = transformsInScope(member, scope);
  if (chain.length === 0 && !convertsValues(member)) return [];
  const conversionFor = conversionsOf(member);

  const transform = (held: unknown, owner: unknown, context: Context): unknown => {
    const runFrom = (index: number, value: unknown): unknown => {
      if (isThenable(value)) return value.then((resolved) => runFrom(index, resolved));
      if (value === SKIP) return value;
      const next = chain[index];
      if (next) {
        const [obj, options] = [asGiven(owner), optionsOf(scope, context)];
        const type = TransformationType.CLASS_TO_PLAIN;
        return runFrom(index + 1, next.transformFn({ value, key: member.name, obj, type, options }));
      }
      // Whether this is a map depends on what the member declares or holds, not on what a `@Transform` returned.
      const convert = conversionFor?.(owner);
      if (isDeclaredMap(member) || types.isMap(held))
        return member.classTransformer?.type ? asMap(value, convert) : value;
      return convertEach(withoutHiddenKeys(value, scope.planner.options.classTransformer), convert);
    };
    return runFrom(0, held);
  };
  return [
    {
      transform,
      perRow: false,
      takesUndefined: exposed && chain.length > 0,
      isBuiltIn: chain.length === 0 && !looksAtOwner(member),
    },
  ];
}

/** The member's `@Transform`s whose groups and versions fit the call. */
export function transformsInScope({ classTransformer }: MemberModel, scope: Scope): TransformMetadata[] {
  const transforms = classTransformer?.transforms ?? [];
  return transforms.filter(({ options }) => inGroups(options, scope) && inVersion(options, scope));
}

/** Whether the member's `@Type` may change a value's type, as `() => Number` does. */
export function convertsValues(member: MemberModel): boolean {
  return isDeclaredMap(member) || conversionsOf(member) !== undefined;
}

function isDeclaredMap({ classTransformer }: MemberModel): boolean {
  return classTransformer?.type?.reflectedType === Map;
}

function optionsOf(scope: Scope, context: Context): ClassTransformOptions {
  const version = context.version as number | undefined;
  return { version, ...scope.planner.options.classTransformer?.given(), groups: askedGroups(scope) };
}

/** The object to pass to callbacks. If `@Type` shows an instance as another class, they still get the original. */
function asGiven(owner: unknown): unknown {
  const original = isObject(owner) ? originalOf(owner) : owner;
  return isPlainObject(original) ? owner : original;
}

type Conversion = (value: unknown) => unknown;

const CONVERSIONS = new Map<unknown, Conversion>([
  [String, String],
  [Number, Number],
  [Boolean, Boolean],
  [Date, (value): Date => new Date(value as string)],
]);

/** Gives the conversion that a `@Type` such as `() => Number` asks for, if the member can have one. */
function conversionsOf(member: MemberModel): ((owner: unknown) => Conversion | undefined) | undefined {
  if (member.classTransformer?.type?.options.discriminator) return undefined;
  if (looksAtOwner(member) && !member.relation)
    return (owner) => CONVERSIONS.get(classTransformerType(member, owner));
  const convert = CONVERSIONS.get(classTransformerType(member));
  return convert && ((): Conversion => convert);
}

/** Converts a value, or each value inside lists, sets and maps. */
function convertEach(value: unknown, convert: Conversion | undefined): unknown {
  if (!convert || value === null || value === undefined) return value;
  if (isList(value) || types.isSet(value)) return Array.from(value, (item) => convertEach(item, convert));
  if (!types.isMap(value)) return convert(value);
  return new Map(Array.from(value, ([key, item]) => [key, convertEach(item, convert)]));
}

/** In `@Type(() => Photo) bySize: Map<string, Photo>`, a plain object holds photos. It is not a photo itself. */
function asMap(value: unknown, convert: Conversion | undefined): unknown {
  if (!isObject(value)) return value;
  return convertEach(isPlainObject(value) ? new Map(Object.entries(value)) : value, convert);
}

/** The class in the member's class-transformer `@Type`. A `@Type` that reads the owner gives none without `object`. */
export function classTransformerType(member: MemberModel, object?: unknown): unknown {
  const type = member.classTransformer?.type;
  if (!type?.typeFunction) return type?.reflectedType;
  if (looksAtOwner(member) && object === undefined) return undefined;
  return type.typeFunction({ newObject: {}, object: asGiven(object) as object, property: member.name });
}

/** Whether the member's `@Type` is a function of the object that holds it, so that the class may differ per owner. */
export function looksAtOwner({ classTransformer }: MemberModel): boolean {
  return Boolean(classTransformer?.type?.typeFunction?.length);
}

/** What class-transformer's `@Type` shows a member's objects as. With a discriminator, their own class counts. */
export function shownAsOf(member: MemberModel): ((owner: unknown) => unknown) | undefined {
  const type = member.classTransformer?.type;
  const namesClass =
    type && !type.options.discriminator && (looksAtOwner(member) || classTransformerType(member));
  return namesClass ? (owner): unknown => classTransformerType(member, owner) : undefined;
}

/** The class that plain objects take in a member. A discriminator's base class counts too. */
export function typeOf(member: MemberModel): Target | undefined {
  const base = member.classTransformer?.type?.options.discriminator
    ? classTransformerType(member)
    : undefined;
  return member.type ?? (typeof base === 'function' ? (base as Class) : undefined);
}
