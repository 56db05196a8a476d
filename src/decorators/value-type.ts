import { isClass, isList, isPlainObject } from '../contract/objects';
import type { Class, EntityType } from '../contract/types';
import { aBoolean, aFunction, check, either } from '../errors/checks';

/** `String`, `Number`, `Boolean`, `Date`, `BigInt`, a class, or a function that gives a class or an entity. */
export type ItemType = Class | BigIntConstructor | (() => EntityType | BigIntConstructor);

/** Says what a computed member gives, so that it has a schema. */
export interface TypeOptions {
  /** The type of the value, as in `Number`, or of the items of a list, as in `[String]`. */
  type?: ItemType | readonly [ItemType];
  /** The value may also be `null`. */
  nullable?: boolean;
}

/** What the option `type` says besides the class. `@Type` leaves both open. */
export interface ExactType {
  readonly list: boolean;
  readonly nullable: boolean;
}

const anItemType = check('a class', aFunction.accepts);

export const TYPE_OPTIONS = {
  type: either(
    anItemType,
    check(
      'a list of one class',
      (value) => isList(value) && value.length === 1 && anItemType.accepts(value[0]),
    ),
  ),
  nullable: aBoolean,
};

/** The same as `@Type` records, and besides that whether the value is a list and may be `null`. */
export function rulesOfType({ type, nullable = false }: TypeOptions): {
  type?: () => unknown;
  exactType?: ExactType;
} {
  if (type === undefined) return {};
  const [item] = [type].flat();
  return {
    type: isClass(item) ? () => item : (item as () => unknown),
    exactType: { list: isList(type), nullable },
  };
}

export function problemsOfType(options: TypeOptions): string[] {
  const isStray = isPlainObject(options) && options.nullable !== undefined && options.type === undefined;
  return isStray ? ['The option "nullable" belongs to "type", but there is no "type".'] : [];
}
