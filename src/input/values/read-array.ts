import { isDeepStrictEqual } from 'node:util';
import { ANY, listOf, NULL, union } from '../../contract/json-schema';
import { isList } from '../../contract/objects';
import { hasNullItems, isArrayAsText, isNativeArray } from '../../orm/mapping/arrays';
import type { DatabaseKind } from '../../orm/mapping/database-kind';
import type { ColumnMapping } from '../../orm/mapping/mapping';
import { itemsOfArrayText } from './array-text';
import { Fault, type Reader, type ValueType } from './fault';
import { listReader } from './read-list';

const NOT_SAVED = new Fault('TYPE', 'Cannot be set, since arrays of its type cannot be saved.');
const NOT_AN_ARRAY = new Fault('FORMAT', 'Must be a list, or an array as text, such as {a,b}.');
const UNEVEN = new Fault('FORMAT', 'Its inner lists must be of one size, not empty, and at most 6 deep.');
const ONLY_EMPTY_TEXT = new Fault(
  'FORMAT',
  'Must not hold only empty text, which is stored as an empty list.',
);

/** A column that holds a list of `item`. */
export function arrayType(item: ValueType, column: ColumnMapping, dialect: DatabaseKind): ValueType {
  if (!isNativeArray(column)) return joinedListType(item);
  const { kind, type, server } = column;
  const isPostgres = dialect === 'postgres';
  if (isPostgres && (kind === 'json' || kind === 'date') && !server.savesArrayOf(type))
    return { schema: listOf(ANY), read: () => NOT_SAVED };

  const one: ValueType = hasNullItems(column)
    ? {
        schema: union(item.schema, NULL),
        read: (value, timeZone) => (value === null ? null : item.read(value, timeZone)),
      }
    : item;
  // A property such as `string[]` must not get a list for an item. The driver's own types have no such promise.
  const mayNest = kind === 'unknown' && item.schema !== ANY;
  const list = mayNest ? nestedListType(one) : { schema: listOf(one.schema), read: listReader(one.read) };
  return isPostgres && isArrayAsText(column) ? listOrTextType(list, type === 'box' ? ';' : ',') : list;
}

function joinedListType(item: ValueType): ValueType {
  const read = listReader(item.read);
  return {
    schema: listOf(item.schema),
    read: (value) => (isList(value) && value.length === 1 && value[0] === '' ? ONLY_EMPTY_TEXT : read(value)),
  };
}

function nestedListType(item: ValueType): ValueType {
  const readLists: Reader = listReader((value, timeZone) =>
    (isList(value) ? readLists : item.read)(value, timeZone),
  );
  return {
    schema: listOf(union(item.schema, listOf(ANY))),
    read: (value, timeZone) => {
      const items = readLists(value, timeZone);
      return isList(items) && items.length > 0 && !sizesOf(items) ? UNEVEN : items;
    },
  };
}

/** The size of each dimension, or `undefined` if PostgreSQL has no array of that shape. */
function sizesOf(value: unknown): number[] | undefined {
  if (!isList(value)) return [];
  const [first, ...others] = value.map(sizesOf);
  const isEven = first && first.length < 6 && others.every((sizes) => sizes?.join() === first.join());
  return isEven ? [value.length, ...first] : undefined;
}

/** Also takes the text that the output has. `pg` joins items with commas, so a list of boxes becomes text. */
function listOrTextType(list: ValueType, delimiter: string): ValueType {
  const textOf = (value: unknown): string =>
    isList(value) ? `{${value.map(textOf).join(delimiter)}}` : ((value as string | null) ?? 'NULL');
  return {
    schema: union(list.schema, { type: 'string', pattern: '^\\{' }),
    read: (value, timeZone) => {
      const given = typeof value === 'string' ? itemsOfArrayText(value, delimiter) : value;
      const items = typeof value === 'string' && !given ? NOT_AN_ARRAY : list.read(given, timeZone);
      if (items instanceof Fault) return items;
      // The text is kept, unless the zone has changed an item.
      if (typeof value === 'string' && (!timeZone || isDeepStrictEqual(items, list.read(given))))
        return value;
      return delimiter === ',' ? items : textOf(items);
    },
  };
}
