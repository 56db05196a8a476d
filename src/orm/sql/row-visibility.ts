import type { EntityMetadata } from 'typeorm';
import type { Target } from '../mapping/target';
import { tableFamilyOf } from '../rows/needs-entities';
import { noteVerdict } from '../rows/verdicts';
import { type ColumnMetadata, columnSql } from './column-values';
import { type AliasedTable, allOf, conditionOf, type GivenWhere, type Sql } from './conditions';
import { dataSourceOf } from './database';
import { bracketConditions, cacheIdWouldMix, type Query } from './query-builder';

/** The `@Visible` rules of all entities, as one call sees them. */
export interface VisibleWheres {
  /** Whether an entity or one of its subclasses has a rule. */
  readonly restricts: (entity: Target) => boolean;
  /** The rules of an entity and its ancestors. An inherited rule gives the same object as it does for the ancestor. */
  readonly of: (entity: Target) => readonly GivenWhere[];
}

/** Puts the `where` of `@Visible` into the queries of one call, and remembers what the database said of each row. */
export class RowVisibility {
  constructor(private readonly wheres: VisibleWheres) {}

  restricts({ target }: EntityMetadata): boolean {
    return this.wheres.restricts(target as Target);
  }

  /** The condition for the rows that the caller may see, or `undefined` if that is all of them. */
  conditionFor(table: AliasedTable): Sql | undefined {
    if (!this.restricts(table.metadata)) return undefined;
    // Under single-table inheritance, a rule belongs to each class that has it and whose ancestors do not.
    const owners: [GivenWhere, EntityMetadata][] = [];
    const family = tableFamilyOf(table.metadata).sort(
      (a, b) => a.inheritanceTree.length - b.inheritanceTree.length,
    );
    for (const metadata of family)
      for (const where of this.wheres.of(metadata.target as Target))
        if (!owners.some(([other, owner]) => other === where && tableFamilyOf(owner).includes(metadata)))
          owners.push([where, metadata]);

    return allOf(
      owners.map(([where, metadata], index) => {
        const condition = conditionOf(where, { ...table, metadata }, `visible${index}`);
        return condition && metadata !== table.metadata
          ? onlyForSubclass(condition, { ...table, metadata }, `serializer_visible${index}`)
          : condition;
      }),
    );
  }

  /** Narrows a query for the roots of a call, whatever `OR`s it has. */
  restrict(query: Query): Query {
    const { mainAlias, cacheId } = query.expressionMap;
    if (!mainAlias?.hasMetadata || !this.restricts(mainAlias.metadata)) return query;
    const { metadata, name: alias } = mainAlias;
    if (cacheId) throw cacheIdWouldMix(`${metadata.name} has @Visible`);
    const condition = this.conditionFor({ dataSource: dataSourceOf(query), metadata, alias });
    return condition ? bracketConditions(query).andWhere(condition.text, condition.parameters) : query;
  }

  /** Notes that these rows came from a query that had the condition of their class. */
  noteVisible(rows: readonly object[], metadata: EntityMetadata): void {
    if (this.restricts(metadata)) for (const row of rows) noteVerdict(row, this, true);
  }
}

function onlyForSubclass(
  condition: Sql,
  { dataSource, metadata, alias }: AliasedTable,
  parameter: string,
): Sql {
  const discriminator = columnSql(dataSource, alias, metadata.discriminatorColumn as ColumnMetadata);
  return {
    text: `(${discriminator} NOT IN (:...${parameter}) OR ${condition.text})`,
    parameters: {
      ...condition.parameters,
      [parameter]: tableFamilyOf(metadata).map((each) => each.discriminatorValue),
    },
  };
}
