import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { remember } from '../../contract/memo';
import { setValueAt } from '../../contract/objects';
import type { Dictionary } from '../../contract/objects';
import { columnSql, ColumnValues } from './column-values';
import type { ColumnMetadata } from './column-values';
import type { Table } from './database';
import { joinEager } from './join-eager';
import type { Query } from './query-builder';

type RelationMetadata = EntityMetadata['relations'][number];

const [TARGET, OWNER, JUNCTION] = ['target', 'owner', 'junction'];

/**
 * Loads one relation for many entities. The query starts at the target and joins the owner, so TypeORM applies
 * the target's soft deletes, inheritance and listeners, builds each row once, and builds no owner at all.
 */
export class RelationQuery {
  readonly many: boolean;
  readonly ownerKey: ColumnValues;
  private readonly relation: RelationMetadata;
  private readonly targetKey: ColumnValues;

  constructor(
    private readonly table: Table,
    path: string,
    private readonly idsOnly: boolean,
  ) {
    this.relation = table.metadata.findRelationWithPropertyPath(path) as RelationMetadata;
    this.many = this.relation.isOneToMany || this.relation.isManyToMany;
    this.ownerKey = new ColumnValues(table.dataSource, table.metadata.primaryColumns);
    this.targetKey = new ColumnValues(table.dataSource, this.relation.inverseEntityMetadata.primaryColumns);
  }

  /**
   * Sends one query.
   * @returns How many rows came, at most `limit`, and each owner's related objects under the text of its key.
   */
  async run(
    keys: readonly unknown[][],
    limit: number,
  ): Promise<{ count: number; byOwner: Map<string, Set<object>> }> {
    const query = this.build().where(...this.ownerKey.among(OWNER, keys));
    if (limit !== Infinity) query.limit(limit);
    const { raw, entities } = this.idsOnly
      ? { raw: await query.getRawMany<Dictionary>(), entities: [] }
      : await query.getRawAndEntities<Dictionary>();

    const targets = this.idsOnly ? raw.map((row) => this.keyObject(row)) : this.entitiesByRow(entities, raw);
    const owners = new Map<unknown, string>();
    const byOwner = new Map<string, Set<object>>();
    raw.forEach((row, index) => {
      const read = (): string => this.ownerKey.textOfRow(row, 'o');
      const owner = this.ownerKey.columns.length === 1 ? remember(owners, row.o0, read) : read();
      remember(byOwner, owner, () => new Set()).add(targets[index] as object);
    });
    return { count: raw.length, byOwner };
  }

  /**
   * Finds the entity of each row. TypeORM builds one per key, in the order of their first rows. A row repeats
   * where owners share it, or where an eager to-many relation is joined.
   */
  private entitiesByRow(entities: readonly object[], raw: readonly Dictionary[]): readonly object[] {
    if (entities.length === raw.length) return entities;
    const positions = new Map<string, number>();
    const found = raw.map(
      (row) => entities[remember(positions, this.targetKey.textOfRow(row, 't'), () => positions.size)],
    );
    // Going on would give owners each other's rows.
    if (positions.size !== entities.length)
      throw new Error('TypeORM built one entity from rows with different keys.');
    return found as object[];
  }

  private build(): Query {
    const { target, orderBy = {} } = this.relation.inverseEntityMetadata;
    const query = this.table.manager.createQueryBuilder<ObjectLiteral>(target, TARGET).cache(false);
    if (this.idsOnly) query.select([]);
    this.ownerKey.sql(OWNER).forEach((column, index) => query.addSelect(column, `o${index}`));
    this.targetKey.sql(TARGET).forEach((column, index) => query.addSelect(column, `t${index}`));

    this.joinOwner(query);
    if (!this.idsOnly) joinEager(query, TARGET, this.relation.inverseEntityMetadata);

    const order = Object.entries(this.many ? orderBy : {}).map(
      ([path, way]) => [`${TARGET}.${path}`, way] as const,
    );
    const byKey = this.many
      ? this.targetKey.columns.filter(({ propertyPath }) => !(propertyPath in orderBy))
      : [];
    return query.orderBy(
      Object.fromEntries([
        ...order,
        ...byKey.map(({ propertyPath }) => [`${TARGET}.${propertyPath}`, 'ASC'] as const),
      ]),
    );
  }

  private joinOwner(query: Query): void {
    const { relation } = this;
    const owning = relation.isOwning ? relation : (relation.inverseRelation as RelationMetadata);
    const [near, far] = relation.isOwning ? [OWNER, TARGET] : [TARGET, OWNER];
    const owner = this.asPlainTable(this.table.metadata);
    if (!relation.isManyToMany) {
      query.innerJoin(owner, OWNER, this.pointing(near, owning.joinColumns, far));
      return;
    }
    const [toOwner, toTarget] = relation.isOwning
      ? [owning.joinColumns, owning.inverseJoinColumns]
      : [owning.inverseJoinColumns, owning.joinColumns];
    const junction = this.asPlainTable(owning.junctionEntityMetadata as EntityMetadata);
    query.innerJoin(junction, JUNCTION, this.pointing(JUNCTION, toTarget, TARGET));
    query.innerJoin(owner, OWNER, this.pointing(JUNCTION, toOwner, OWNER));
  }

  /**
   * Joined as an entity, an owner would be left out if it is soft-deleted, and its `@RelationId`s would be queried.
   * Joined by name, a table such as `public.post_tags` would be taken for a relation of the alias `public`.
   */
  private asPlainTable({ tablePath }: EntityMetadata): string {
    const { driver } = this.table.dataSource;
    return `(SELECT * FROM ${tablePath
      .split('.')
      .map((name) => name && driver.escape(name))
      .join('.')})`;
  }

  private pointing(from: string, columns: readonly ColumnMetadata[], to: string): string {
    const sql = (alias: string, column: ColumnMetadata): string =>
      columnSql(this.table.dataSource, alias, column);
    return columns
      .map((column) => `${sql(from, column)} = ${sql(to, column.referencedColumn as ColumnMetadata)}`)
      .join(' AND ');
  }

  private keyObject(row: Dictionary): object {
    const values = this.targetKey.hydrated(row, 't');
    const object: Dictionary = {};
    this.targetKey.columns.forEach(({ propertyPath }, index) =>
      setValueAt(object, propertyPath.split('.'), values[index]),
    );
    return object;
  }
}
