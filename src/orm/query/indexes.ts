import { dialectOf } from '../dialects/dialect-of';
import { linkOf, type OrmRelation, owningSideOf } from '../mapping/orm-metadata';

/** Up to this many owners, a foreign key is taken to have an index although the mapping names none. */
const FEW_OWNERS = 100;

/**
 * Whether to look up the rows of a relation owner by owner, as a subquery or a `LATERAL` join does. With an index on
 * the foreign key that reads the fewest rows, but without one it reads the whole table once for each owner.
 */
export function looksUpEachOwner(relation: OrmRelation, owners = Infinity): boolean {
  return owners <= FEW_OWNERS || isIndexed(relation);
}

/** Whether an index is known to lead from an owner to its rows. TypeORM makes one for each side of a junction table. */
function isIndexed(relation: OrmRelation): boolean {
  const { toOwner, junction } = linkOf(relation);
  const target = relation.inverseEntityMetadata;
  if (junction || toOwner.length === 0) return true;
  if (owningSideOf(relation).createForeignKeyConstraints && dialectOf(target).indexesForeignKeys) return true;

  const { indices, uniques, primaryColumns } = target.parentEntityMetadata ?? target;
  const firstColumns = [...indices, ...target.indices, ...uniques].map(({ columns, givenColumnNames }) =>
    // An index with `synchronize: false` has only the names that it was given.
    Array.isArray(givenColumnNames) && columns.length === 0
      ? target.findColumnWithPropertyPath(String(givenColumnNames[0]))
      : columns[0],
  );
  return [primaryColumns[0], ...firstColumns].some((first) =>
    toOwner.some(({ databaseName }) => databaseName === first?.databaseName),
  );
}
