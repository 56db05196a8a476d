import type { ColumnOptions, EntityMetadata } from 'typeorm';
import { remember } from '../../contract/memo';
import type { Target } from './target';

type Column = EntityMetadata['columns'][number];

/** The options that TypeORM may change when it builds its metadata. */
export type BuiltOptions = Pick<ColumnOptions, 'type' | 'length' | 'nullable'>;

/** The columns of an initialised `DataSource`, by the entity or embedded class that has them. */
export class BuiltColumns {
  private readonly byTarget = new Map<unknown, Column[]>();

  constructor(entities: readonly EntityMetadata[]) {
    for (const { target, ownColumns, allEmbeddeds } of entities) {
      this.add(target, ownColumns);
      for (const { type, columns } of allEmbeddeds) this.add(type, columns);
    }
  }

  /** @param lineage A class and its ancestors. The nearest that was built counts. */
  optionsOf(lineage: readonly Target[], property: string): BuiltOptions | undefined {
    const columns = this.byTarget.get(lineage.findLast((target) => this.byTarget.has(target)));
    const column = columns?.find(({ propertyName }) => propertyName === property);
    if (!column) return undefined;
    const { type, length, isNullable, entityMetadata } = column;
    // In a single table, a column is nullable for the sake of the other classes' rows, and not of its own.
    const isShared =
      entityMetadata.inheritancePattern === 'STI' || entityMetadata.tableType === 'entity-child';
    return { type, length, ...(!isShared && { nullable: isNullable }) };
  }

  private add(target: unknown, columns: readonly Column[]): void {
    remember(this.byTarget, target, () => []).push(...columns.filter(({ isVirtual }) => !isVirtual));
  }
}
