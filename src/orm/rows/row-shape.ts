import type { Target } from '../mapping/target';

/** What a call needs of the rows of one entity. The plan says so, and the queries only carry it out. */
export interface RowShape {
  /** Objects that hold only the primary key, objects with some columns, or entities as TypeORM builds them. */
  readonly kind: 'ids' | 'columns' | 'whole';
  /** The `select: false` columns that a callback reads, as property paths. They may lead through eager relations. */
  readonly extraColumns: readonly string[];
  /** For `'columns'`: the entity, and under single-table inheritance each of its subclasses. */
  readonly classes: () => readonly ClassShape[];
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
  /** Its class has `@Visible`. That condition differs from call to call, so it gets a query of its own. */
  readonly isRestricted: boolean;
}

export const IDS: RowShape = { kind: 'ids', extraColumns: [], classes: () => [] };
export const WHOLE: RowShape = { kind: 'whole', extraColumns: [], classes: () => [] };

/** The symbol under which a partial row keeps the row of a to-one relation that its query joined. */
export function slotOf(relation: string, withDeleted: boolean): symbol {
  return Symbol.for(`typeorm-serializer:joined:${relation}:${withDeleted}`);
}
