import type { Target } from '../mapping/target';

/** What a call needs of the rows of one entity. The plan says so, and the queries only carry it out. */
export interface RowShape {
  /** Objects that hold only the primary key, objects with some columns, or entities as TypeORM builds them. */
  readonly kind: 'ids' | 'columns' | 'whole';
  /** The `select: false` columns that a callback reads, as property paths. They may lead through eager relations. */
  readonly extraColumns: readonly string[];
  /** For `'columns'`: the entity, and under single-table inheritance each of its subclasses. */
  readonly classes: () => readonly ClassShape[];
  /** The counts and flags that every row will ask for. */
  readonly aggregates: () => readonly AggregateShape[];
}

export interface ClassShape {
  readonly target: Target;
  /** The property paths that will be read: columns, `@RelationId`s, embeddeds and relations. */
  readonly needed: ReadonlySet<string>;
  readonly relations: readonly RelationShape[];
}

/** A relation that may be fetched together with its owner. */
export interface RelationShape {
  readonly path: string;
  readonly rows: RowShape;
  /** Set if it is worth joining. Its row is then kept under this symbol until the walk asks for it. */
  readonly slot: symbol | undefined;
  readonly withDeleted: boolean;
}

/** A count or a flag that may be fetched together with its owner. */
export interface AggregateShape {
  /** The class that has it, and the property path of its relation. */
  readonly target: Target;
  readonly path: string;
  /** Stands for the member. The call turns it into a `Subset`. */
  readonly plan: object;
  readonly groups: readonly string[];
}

export const IDS: RowShape = { kind: 'ids', extraColumns: [], classes: () => [], aggregates: () => [] };
export const WHOLE: RowShape = { kind: 'whole', extraColumns: [], classes: () => [], aggregates: () => [] };

/** The symbol under which a partial row keeps the row of a to-one relation that its query joined. */
export function slotOf(relation: string, withDeleted: boolean): symbol {
  return Symbol.for(`typeorm-serializer:joined:${relation}:${withDeleted}`);
}
