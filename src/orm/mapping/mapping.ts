import type { RelationMetadata } from '../../contract/metadata';
import type { Server } from './server';
import type { Target } from './target';

/** What TypeORM maps on one class, inherited members first. */
export interface Mapping {
  /** The nearest entity among the class and its ancestors. Absent for an embedded or an abstract base. */
  readonly entity: Target | undefined;
  readonly columns: readonly ColumnMapping[];
  readonly embeddeds: readonly EmbeddedMapping[];
  readonly relations: readonly RelationMapping[];
  readonly relationIds: readonly RelationIdMapping[];
  readonly key: readonly KeyPart[];
  /** The entity to load a relation from, given its path. Under single-table inheritance, the first that has it. */
  readonly ownerOf: (relation: string) => Target | undefined;
  /** Set under single-table inheritance. */
  readonly discriminator: { readonly property: string; readonly value: unknown } | undefined;
}

interface Mapped {
  readonly name: string;
  /** The class that first mapped the member. */
  readonly owner: Target;
}

/** Whether the member of this name is a list of embeddeds. */
export function isEmbeddedList(mapping: Mapping | undefined, member: string): boolean {
  return mapping?.embeddeds.some(({ name, list }) => list && name === member) ?? false;
}

/** What a column holds on an entity, whatever the driver calls it. */
export type ValueKind =
  | 'text'
  | 'uuid'
  | 'integer'
  | 'float'
  | 'decimal'
  | 'bigint'
  | 'boolean'
  | 'date'
  | 'time'
  | 'datetime'
  | 'bytes'
  | 'json'
  | 'unknown';

type Convert = (value: unknown) => unknown;

export interface ColumnMapping extends Mapped {
  readonly kind: ValueKind;
  /** The database type, in lower case. */
  readonly type: string;
  /** The kind that the property was declared with. A foreign key has its key's kind, whatever was declared. */
  readonly declaredKind: ValueKind;
  /** The column holds a list of such values. */
  readonly list: boolean;
  readonly choices: readonly (string | number)[] | undefined;
  readonly nullable: boolean;
  readonly length: number | undefined;
  readonly precision: number | undefined;
  readonly scale: number | undefined;
  readonly unsigned: boolean;
  /** MySQL's character set, if the column names one. */
  readonly charset: string | undefined;
  readonly server: Server;
  readonly primary: boolean;
  readonly selected: boolean;
  readonly hasDefault: boolean;
  /** TypeORM or the database sets it: generated, version, timestamp and computed columns. */
  readonly managed: boolean;
  /** A `@VirtualColumn`, which only queries fill. */
  readonly computed: boolean;
  readonly softDelete: boolean;
  /** A `@VersionColumn`. */
  readonly isVersion: boolean;
  /** A value transformer decides what the entity holds, so `kind` describes only the stored value. */
  readonly transformer: { readonly to: Convert; readonly from: Convert } | undefined;
}

export interface EmbeddedMapping extends Mapped {
  readonly target: Target;
  /** The property holds a list of such objects, as only MongoDB can store. */
  readonly list: boolean;
}

export interface RelationMapping extends Mapped, RelationMetadata {
  readonly many: boolean;
  /** Its side holds the foreign key or the junction table. */
  readonly owning: boolean;
  readonly nullable: boolean;
  readonly cascadesInsert: boolean;
  /** `save` goes on to its rows and their relations, since it cascades inserts or updates. */
  readonly cascadesSave: boolean;
  /** `find` joins it without being asked. */
  readonly eager: boolean;
  /** The property path of the other side. */
  readonly inverse: string | undefined;
  /** The properties of the target that the foreign key points to. A bare id in this relation holds their values. */
  readonly referenced: readonly string[];
  /** Whether those are the target's primary key. */
  readonly referencesKey: boolean;
  /** For each referenced column, the property that holds its foreign key, if there is one. */
  readonly foreignKeys: readonly (string | undefined)[];
  /** A `@RelationId` property that holds all of its ids. */
  readonly idProperty: string | undefined;
}

export interface RelationIdMapping extends Mapped {
  readonly relation: string;
}

/**
 * One column of a primary key, with the property names that lead to it: `['id']`, or `['code', 'year']` in an
 * embedded.
 */
export interface KeyPart {
  readonly path: readonly string[];
  readonly column: ColumnMapping;
}
