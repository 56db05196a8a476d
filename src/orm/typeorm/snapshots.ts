import { isDeepStrictEqual } from 'node:util';
import type { EntityMetadata } from 'typeorm';
import { remember } from '../../contract/memo';
import { defineKey, type Dictionary, isList, isObject, valueAt } from '../../contract/objects';
import type { OrmColumn, OrmRelation } from '../mapping/orm-metadata';
import { stored } from '../rows/stored-keys';
import {
  deepCopyOf,
  heldIn,
  holderOf,
  isRelation,
  keyOfValue,
  type Mapped,
  mappedOf,
  nameOfRow,
  rowsIn,
  shallowCopyOf,
  textOfKeyIn,
} from './held-values';

interface Snapshot {
  readonly metadata: EntityMetadata;
  /** The row as it was fetched. Its relations hold the rows themselves, which may have changed since. */
  readonly copy: Dictionary;
  /** The very values that its columns held. */
  readonly values: Map<OrmColumn, unknown>;
}

/** A fetched row whose foreign key pointed to another fetched row, as that of a line does to its invoice. */
export interface Child {
  readonly row: Dictionary;
  readonly parent: Dictionary;
  /** The columns of that foreign key. */
  readonly link: readonly OrmColumn[];
}

/**
 * Remembers the rows that a write has fetched, as they were then. Saving compares a row with that, and not with the
 * database. So it writes only what was changed, and leaves alone what it never saw, such as a soft-deleted row's link.
 */
export class Snapshots {
  private readonly known = new Map<unknown, Snapshot>();
  private readonly children = new Map<string, Child>();

  /** Remembers a row, and those that its relations hold. */
  add(row: Dictionary, declared: EntityMetadata): void {
    if (this.known.has(row)) return;
    const metadata = declared.findInheritanceMetadata(row);
    this.known.set(row, { metadata, copy: withOwnEmbeddeds(row, metadata), values: new Map() });
    for (const mapped of mappedOf(metadata)) this.note(row, mapped, heldIn(row, mapped));
  }

  /** Remembers the stored value of one column or relation. */
  note(row: Dictionary, mapped: Mapped, value: unknown): void {
    const { copy, values } = this.known.get(row) as Snapshot;
    if (!isRelation(mapped)) {
      if (value !== undefined) values.set(mapped, value);
      // Even `undefined` is kept, since an accessor of the class may not work on a copy.
      return define(copy, mapped, isObject(value) ? usableCopyOf(value, mapped) : value);
    }
    define(copy, mapped, isList(value) ? [...value] : value);
    const { inverseEntityMetadata: target, inverseRelation, isWithJoinColumn, isManyToMany } = mapped;
    for (const related of rowsIn(copy, mapped)) {
      this.add(related, target);
      if (inverseRelation && !isWithJoinColumn && !isManyToMany)
        this.children.set(nameOfRow(related, target), {
          row: related,
          parent: copy,
          link: inverseRelation.joinColumns,
        });
    }
  }

  /** Absent for an object that the write did not fetch. */
  metadataOf(row: unknown): EntityMetadata | undefined {
    return this.known.get(row)?.metadata;
  }

  /** What a column or a relation held. It is `undefined` if that was not fetched. */
  valueOf(row: unknown, mapped: Mapped): unknown {
    return heldIn(this.known.get(row)?.copy ?? {}, mapped);
  }

  /** The row with the primary key of this object, if it was fetched as the child of another. */
  childLike(object: object, metadata: EntityMetadata): Child | undefined {
    return this.children.get(nameOfRow(object, metadata));
  }

  /** Whether a column holds the value that it was fetched with, and nothing has changed that in place. */
  isUntouched(row: Dictionary, column: OrmColumn): boolean {
    const values = this.known.get(row)?.values;
    const value: unknown = column.getEntityValue(row);
    if (!values?.has(column) || !Object.is(value, values.get(column))) return false;
    return !isObject(value) || isDeepStrictEqual(value, this.valueOf(row, column));
  }

  /** Whether a relation holds other rows than it did. */
  isRelinked(row: Dictionary, relation: OrmRelation): boolean {
    const snapshot = this.known.get(row);
    if (!snapshot || heldIn(row, relation) === undefined) return false;
    const keysIn = (holder: object): Set<string> =>
      new Set(
        rowsIn(holder, relation).map((related) => textOfKeyIn(related, relation.inverseEntityMetadata)),
      );
    const [before, now] = [keysIn(snapshot.copy), keysIn(row)];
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
      // The row's own accessor loads in the write's transaction. That of its class would wait for another connection.
      const accessor = relation.isLazy && Object.getOwnPropertyDescriptor(row, relation.propertyName);
      if (accessor) Object.defineProperty(copy, relation.propertyName, accessor);
    }
    return copy;
  }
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
  let holder = holderOf(copy, mapped);
  if (value === undefined && (!holder || !(keyOfValue(mapped) in holder))) return;
  if (!holder) {
    holder = copy;
    for (const name of mapped.embeddedMetadata?.parentPropertyNames ?? [])
      holder = (holder[name] ??= {}) as Dictionary;
  }
  defineKey(holder, keyOfValue(mapped), value);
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
