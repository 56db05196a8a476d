import { remember } from '../contract/memo';
import type { Dictionary } from '../contract/objects';
import { SerializerError } from '../errors/serializer-error';
import { quote } from '../errors/wording';
import type { Catalog } from '../orm/mapping/catalog';
import type { ClassModel } from './model';

/** Each class's columns, with the ending that each has in a raw row: `_pw_hash`, as in `user_pw_hash`. */
const columnNames = new WeakMap<ClassModel, readonly { readonly suffix: string; readonly name: string }[]>();

/**
 * Throws if an object that is said to be of a class is a row of `getRawMany()`, such as `{ a_id, a_pw_hash }`. Its
 * keys match no member, so no rule would hide anything in it.
 */
export function refuseRawRow(row: Dictionary, model: ClassModel, catalog: Catalog): void {
  const isMember = (key: string): boolean => model.properties.some(({ name }) => name === key);
  const hasId = model.key.length > 0 && model.key.every(({ path }) => Object.hasOwn(row, path[0] as string));
  if (!model.mapping || (hasId && !model.open)) return;

  const keys = Object.keys(row);
  const columns = remember(columnNames, model, () => columnNamesOf(model, catalog));
  const aliased = keys.flatMap((key) => {
    const column =
      key.includes('_') && columns.find(({ suffix }) => key.length > suffix.length && key.endsWith(suffix));
    return column && !isMember(key)
      ? [{ key, name: column.name, alias: key.slice(0, -column.suffix.length) }]
      : [];
  });
  // How many keys with the same alias make a raw row? One, if no key is a member. Beside real members it takes two,
  // since a lone `owner_id` is an ordinary property. If the object also has its primary key, it takes as many as
  // the class has non-null selected columns, and at least three, so that `owner_id` and `owner_name` pass.
  const required = model.mapping.columns.filter(({ selected, nullable }) => selected && !nullable).length;
  const fewest = !keys.some(isMember) ? 1 : hasId ? Math.max(required, 3) : 2;
  const raw = aliased.find(({ alias }) => aliased.filter((each) => each.alias === alias).length >= fewest);
  if (!raw) return;
  throw new SerializerError(
    'INVALID_VALUE',
    `These are raw rows, with keys such as ${quote(raw.key)}, so the rules of ${model.name} cannot be applied to ` +
      'them. Use getMany() in place of getRawMany(), or select each column under the name of its property.',
  );
}

/** The longest name comes first, so that `a_pw_hash` is `pw_hash` rather than `hash`. */
function columnNamesOf({ lineage }: ClassModel, catalog: Catalog): { suffix: string; name: string }[] {
  return catalog
    .find('columns', lineage)
    .map(({ propertyName: name, options }) => ({
      name,
      suffix: `_${catalog.naming.columnName(name, options.name, [])}`,
    }))
    .sort((a, b) => b.suffix.length - a.suffix.length);
}
