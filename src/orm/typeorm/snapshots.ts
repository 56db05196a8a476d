import { isDeepStrictEqual } from 'node:util';
import type { EntityMetadata } from 'typeorm';
import { remember } from '../../contract/memo';
import { defineKey, type Dictionary, isList, isObject, valueAt } from '../../contract/objects';
import { textOfId } from '../mapping/id-text';
import type { OrmColumn, OrmRelation } from '../mapping/orm-metadata';
import { stored } from '../rows/stored-keys';
import {
  deepCopyOf,
  heldIn,
  holderOf,
  isRelation,
  keyOfValue,
  type Mapped,
  rowsIn,
  shallowCopyOf,
} from './held-values';

interface Snapshot {
  readonly metadata: EntityMetadata;
  /** The row as it was fetched. Its relations hold the rows themselves, which may have changed since. */
  readonly copy: Dictionary;
  /** The very values that its columns held. */
  readonly values: Map<OrmColumn, unknown>;
}

/**
 * Remembers the rows that a write has fetched, as they were then. Saving compares a row with that, and not with the
 * database. So it writes only what was changed, and leaves alone what it never saw, such as a soft-deleted row's link.
 */
export class Snapshots {
  private readonly known = new Map<unknown, Snapshot>();

  /** Remembers a row, and those that its relations hold. */
  add(row: Dictionary, declared: EntityMetadata): void {
    if (this.known.has(row)) return;
    const metadata = declared.findInheritanceMetadata(row);
    const snapshot = { metadata, copy: withOwnEmbeddeds(row, metadata), values: new Map() };
    this.known.set(row, snapshot);
    for (const mapped of mappedOf(metadata)) this.note(row, mapped, heldIn(row, mapped));
  }

  /** Remembers the stored value of one column or relation. */
  note(row: Dictionary, mapped: Mapped, value: unknown): void {
    const { copy, values } = this.known.get(row) as Snapshot;
    if (value === undefined) return;
    if (!isRelation(mapped)) {
      values.set(mapped, value);
      return define(copy, mapped, isObject(value) ? usableCopyOf(value, mapped) : value);
    }
    define(copy, mapped, isList(value) ? [...value] : value);
    for (const related of [value].flat().filter(isObject)) this.add(related, mapped.inverseEntityMetadata);
  }

  /** Absent for an object that the write did not fetch. */
  metadataOf(row: unknown): EntityMetadata | undefined {
    return this.known.get(row)?.metadata;
  }

  lacks(row: Dictionary, mapped: Mapped): boolean {
    const snapshot = this.known.get(row);
    return snapshot !== undefined && heldIn(snapshot.copy, mapped) === undefined;
  }

  /** Whether a column holds the value that it was fetched with, and nothing has changed that in place. */
  isUntouched(row: Dictionary, column: OrmColumn): boolean {
    const snapshot = this.known.get(row);
    const value: unknown = column.getEntityValue(row);
    if (!snapshot?.values.has(column) || !Object.is(value, snapshot.values.get(column))) return false;
    return !isObject(value) || isDeepStrictEqual(value, heldIn(snapshot.copy, column));
  }

  /** Whether a relation holds other rows than it did. */
  isRelinked(row: Dictionary, relation: OrmRelation): boolean {
    const snapshot = this.known.get(row);
    if (!snapshot || heldIn(row, relation) === undefined) return false;
    const [before, now] = [snapshot.copy, row].map(
      (each) =>
        new Set(
          rowsIn(each, relation).map((related) => textOfKeyIn(related, relation.inverseEntityMetadata)),
        ),
    ) as [Set<string>, Set<string>];
    return before.size !== now.size || [...now].some((key) => !before.has(key));
  }

  /** The row as TypeORM would load it before saving: its relations hold only keys. */
  asLoadedBySave(row: Dictionary): Dictionary {
    return this.copyOf(row, (related, relation) =>
      relation.isWithJoinColumn
        ? relation.getRelationIdMap(related)
        : relation.inverseEntityMetadata.getEntityIdMap(related),
    );
  }

  /** The row as it was, with its related rows as they were. */
  asItWas(row: Dictionary, copies = new Map<Dictionary, Dictionary>()): Dictionary {
    return remember(copies, row, () => this.copyOf(row, (related) => this.asItWas(related, copies)));
  }

  private copyOf(
    row: Dictionary,
    replace: (related: Dictionary, relation: OrmRelation) => unknown,
  ): Dictionary {
    const snapshot = this.known.get(row) as Snapshot;
    const copy = withOwnEmbeddeds(snapshot.copy, snapshot.metadata);
    for (const relation of snapshot.metadata.relations) {
      const held = heldIn(copy, relation);
      const rows = rowsIn(copy, relation).map((related) => replace(related, relation));
      if (isObject(held)) define(copy, relation, isList(held) ? rows : rows[0]);
    }
    return copy;
  }
}

/** Equal for two objects with the same primary key. */
export function textOfKeyIn(row: object, { primaryColumns }: EntityMetadata): string {
  return textOfId(
    stored(
      primaryColumns.map((column): unknown => column.getEntityValue(row)),
      primaryColumns,
    ),
  );
}

/** The columns that have a property of their own, and the relations. */
export function mappedOf({ columns, relations }: EntityMetadata): Mapped[] {
  return [...columns.filter(({ isVirtual }) => !isVirtual), ...relations];
}

function withOwnEmbeddeds(row: Dictionary, { allEmbeddeds }: EntityMetadata): Dictionary {
  const copy = shallowCopyOf(row);
  const paths = allEmbeddeds
    .map(({ parentPropertyNames }) => parentPropertyNames)
    .sort((a, b) => a.length - b.length);
  for (const path of paths) {
    const embedded = valueAt(row, path);
    if (isObject(embedded))
      defineKey(valueAt(copy, path.slice(0, -1)) as object, path.at(-1) as string, shallowCopyOf(embedded));
  }
  return copy;
}

function define(copy: Dictionary, mapped: Mapped, value: unknown): void {
  let holder = copy;
  for (const name of holderOf(copy, mapped) ? [] : (mapped.embeddedMetadata?.parentPropertyNames ?? []))
    holder = (holder[name] ??= {}) as Dictionary;
  defineKey(holderOf(copy, mapped) as Dictionary, keyOfValue(mapped), value);
}

/** A copy lacks private fields. Where the column's transformer needs those, the value itself has to do. */
function usableCopyOf(value: Dictionary, column: OrmColumn): unknown {
  const copy = deepCopyOf(value);
  try {
    if (column.transformer) stored([copy], [column]);
    return copy;
  } catch {
    return value;
  }
}
