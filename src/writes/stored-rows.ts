import type { EntityMetadata } from 'typeorm';
import { remember } from '../contract/memo';
import { type Dictionary } from '../contract/objects';
import { NOT_YET } from '../input/answers';
import type { Saving } from '../input/saving';
import { findByKeys } from '../loading/find-by-keys';
import type { ClassModel } from '../metadata/model';
import { isToMany, type OrmRelation } from '../orm/mapping/orm-metadata';
import type { Target } from '../orm/mapping/target';
import { anyRowOf, mainTableOf } from '../orm/query/source';
import { SEES_ALL } from '../orm/query/viewer';
import { lookUp } from '../orm/rows/look-up';
import { WHOLE } from '../orm/rows/row-shape';
import { storedKeyOf } from '../orm/rows/stored-keys';
import { isHiddenRow } from '../orm/rows/visible-marks';
import {
  heldIn,
  hold,
  holderOf,
  isRelation,
  type Mapped,
  mappedAt,
  nameOfRow,
  rowsIn,
  textOfKeyIn,
} from '../orm/typeorm/held-values';
import type { Reached } from '../orm/typeorm/reached-rows';
import { Snapshots } from '../orm/typeorm/snapshots';
import type { Write } from './write';

/** For each column or relation, the rows that need it. */
type Wanted = Map<Mapped, Set<Dictionary>>;

/** The stored rows that one write has in hand. It fetches what they lack, in one query per column or relation. */
export class StoredRows implements Saving {
  readonly snapshots = new Snapshots();
  private awaited: Wanted = new Map();
  /** What has been fetched once is not asked for again, even if it came back as `undefined`. */
  private readonly asked: Wanted = new Map();
  /** The objects whose keys are still to be looked up, and for each key that was, whether a row has it. */
  private awaitedKeys = new Map<EntityMetadata, Dictionary[]>();
  private readonly isKeyStored = new Map<string, boolean>();

  constructor(
    private readonly write: Write,
    readonly preset: (root: Dictionary) => void,
  ) {}

  get isWaiting(): boolean {
    return this.awaitedKeys.size > 0 || this.awaited.size > 0;
  }

  /** Takes in a row that the body may change. */
  add(row: Dictionary, metadata: EntityMetadata): void {
    if (!this.snapshots.metadataOf(row)) forgetInitialValues(row, metadata);
    this.snapshots.add(row, metadata);
  }

  awaits(entity: Dictionary, path: string): boolean {
    const metadata = this.snapshots.metadataOf(entity);
    const mapped = metadata && mappedAt(metadata, path);
    if (!mapped || heldIn(entity, mapped) !== undefined || this.asked.get(mapped)?.has(entity)) return false;
    want(this.awaited, mapped, entity);
    return true;
  }

  hasRowLike(object: Dictionary, model: ClassModel): boolean | typeof NOT_YET {
    const metadata = this.write.metadataOf(model);
    const isStored = this.isKeyStored.get(nameOfRow(object, metadata));
    if (isStored !== undefined) return isStored;
    remember(this.awaitedKeys, metadata, () => []).push(object);
    return NOT_YET;
  }

  async fetchAwaited(): Promise<boolean> {
    const { awaited, isWaiting } = this;
    this.awaited = new Map();
    await this.fetch(awaited, (row, mapped, value) => {
      want(this.asked, mapped, row);
      hold(row, mapped, value);
      if (isRelation(mapped))
        for (const related of rowsIn(row, mapped)) this.add(related, mapped.inverseEntityMetadata);
      return value;
    });
    await this.lookUpKeys();
    return isWaiting;
  }

  /** Fetches what was in the relations that the server's code has set, so that saving can tell the difference. */
  async fetchReplaced(rows: readonly Reached[]): Promise<void> {
    const replaced: Wanted = new Map();
    for (const { entity, metadata } of rows)
      for (const relation of metadata.relations)
        if (heldIn(entity, relation) !== undefined && this.needsStored(entity, relation))
          want(replaced, relation, entity);

    await this.fetch(replaced, (row, mapped, value) => {
      if (!Array.isArray(value)) return value;
      const keyOf = (related: Dictionary): string =>
        textOfKeyIn(related, (mapped as OrmRelation).inverseEntityMetadata);
      const named = new Set(rowsIn(row, mapped as OrmRelation).map(keyOf));
      // A link that saving does not know of stays as it is.
      return (value as Dictionary[]).filter(
        (each) => !isHiddenRow(each, this.write.loader.viewer) || named.has(keyOf(each)),
      );
    });
  }

  /** An eager list is at hand, but nothing tells which of its rows are hidden. */
  private needsStored(row: Dictionary, relation: OrmRelation): boolean {
    const { snapshots } = this;
    return (
      (snapshots.metadataOf(row) !== undefined && snapshots.valueOf(row, relation) === undefined) ||
      (relation.isEager && isToMany(relation) && snapshots.isRelinked(row, relation))
    );
  }

  /** @param take Gets each stored value, and gives what the row's snapshot is to have. */
  private async fetch(
    wanted: Wanted,
    take: (row: Dictionary, mapped: Mapped, value: unknown) => unknown,
  ): Promise<void> {
    for (const [mapped, set] of wanted) {
      const rows = [...set];
      const values = await this.storedValuesOf(mapped, rows);
      rows.forEach((row, index) => this.snapshots.note(row, mapped, take(row, mapped, values[index])));
    }
  }

  private async storedValuesOf(mapped: Mapped, rows: readonly Dictionary[]): Promise<unknown[]> {
    const { loader, models, search } = this.write;
    const path = mapped.propertyPath;
    const entityOf = (row: unknown): Target => this.snapshots.metadataOf(row)?.target as Target;
    if (!isRelation(mapped)) {
      const found = await findByKeys(entityOf(rows[0]), rows, {
        ...search,
        viewer: SEES_ALL,
        extraColumns: [path],
      });
      return found.map((row) => row && heldIn(row, mapped));
    }
    const target = mapped.inverseEntityMetadata.target as Target;
    const request = {
      relation: path,
      path,
      target,
      shape: { ...WHOLE, extraColumns: this.write.extraColumnsOf(models.of(target)) },
      withDeleted: false,
      subset: undefined,
      database: undefined,
    };
    const loaded = await loader.load(
      rows.map((entity) => ({ ...request, entity, model: models.of(entityOf(entity)) })),
    );
    return loaded.map(({ value }) => (Array.isArray(value) ? [...(value as unknown[])] : value));
  }

  private async lookUpKeys(): Promise<void> {
    const { awaitedKeys } = this;
    this.awaitedKeys = new Map();
    for (const [metadata, objects] of awaitedKeys) {
      const columns = metadata.primaryColumns;
      const keys = objects.map((object) => storedKeyOf(object, columns));
      const found = await lookUp(anyRowOf(mainTableOf(metadata)), columns, keys, this.write.connection);
      objects.forEach((object, index) =>
        this.isKeyStored.set(nameOfRow(object, metadata), found[index] !== undefined),
      );
    }
  }
}

function want(wanted: Wanted, mapped: Mapped, row: Dictionary): void {
  remember(wanted, mapped, () => new Set<Dictionary>()).add(row);
}

/** In `@Column({ select: false }) admin = false`, the constructor's value would pass for the stored one. */
function forgetInitialValues(row: Dictionary, declared: EntityMetadata): void {
  const { columns, relations, eagerRelations } = declared.findInheritanceMetadata(row);
  const unloaded = [
    ...columns.filter(({ isSelect, isPrimary }) => !isSelect && !isPrimary),
    ...relations.filter(({ isEager, isLazy }) => !isEager && !isLazy),
  ];
  for (const mapped of unloaded) {
    const holder = holderOf(row, mapped) ?? {};
    // What was fetched for a condition is not enumerable.
    if (Object.prototype.propertyIsEnumerable.call(holder, mapped.propertyName))
      Reflect.deleteProperty(holder, mapped.propertyName);
  }
  for (const relation of eagerRelations)
    for (const related of rowsIn(row, relation)) forgetInitialValues(related, relation.inverseEntityMetadata);
}
