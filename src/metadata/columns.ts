import { quote, suggest } from '../errors/wording';
import type { Catalog } from '../orm/mapping/catalog';
import type { Mapping } from '../orm/mapping/mapping';
import { readMapping } from '../orm/mapping/read-mapping';
import type { Target } from '../orm/mapping/target';
import type { ClassModel, ColumnPath } from './model';

/** Every column of a mapping, also those of its embeddeds. */
export function columnsOf(
  mapping: Mapping | undefined,
  catalog: Catalog,
  above: readonly Target[] = [],
): ColumnPath[] {
  const own = (mapping?.columns ?? []).map((column) => ({ path: [column.name], column }));
  const embedded = (mapping?.embeddeds ?? [])
    .filter(({ target }) => !above.includes(target))
    .flatMap(({ name, target }) =>
      columnsOf(readMapping(catalog, target), catalog, [...above, target]).map(({ path, column }) => ({
        path: [name, ...path],
        column,
      })),
    );
  return [...own, ...embedded];
}

/**
 * The columns that a name in `reads` stands for. `address.city` is one column. `address` is every column of that
 * embedded, except those with `select: false`.
 */
export function columnsNamed(name: string, { columns }: ClassModel): ColumnPath[] {
  return columns.filter(({ path, column }) => {
    const text = path.join('.');
    return text === name || (text.startsWith(`${name}.`) && column.selected);
  });
}

/**
 * Whether a name in `reads` is valid without being a column: it is a `@RelationId`, or the class has no columns at
 * all.
 */
export function namesOtherProperty(name: string, { mapping, columns }: ClassModel): boolean {
  return mapping ? mapping.relationIds.some((each) => each.name === name) : columns.length === 0;
}

/** What is wrong with the names in a `reads` list. */
export function problemsOfReads(reads: readonly string[] | undefined, model: ClassModel): string[] {
  return (reads ?? [])
    .filter((name) => columnsNamed(name, model).length === 0 && !namesOtherProperty(name, model))
    .map((name) => {
      const isRelation = model.mapping?.relations.some((each) => each.name === name.split('.')[0]);
      const advice = isRelation
        ? ' A relation is declared with @Needs.'
        : suggest(
            name,
            model.columns.map(({ path }) => path.join('.')),
          );
      return `It reads ${quote(name)}, which is no column of ${model.name}.${advice}`;
    });
}
