import type { EntityMetadata, QueryRunner } from 'typeorm';
import { remember } from '../../contract/memo';
import { type Dictionary, objectOf } from '../../contract/objects';
import { invalidOption, SerializerError } from '../../errors/serializer-error';
import { dataSourceOf, type OrmRelation, relationAt } from '../mapping/orm-metadata';
import { exactKeyOf, type StoredKey } from '../rows/stored-keys';
import { heldIn, keyIn, rowsIn, textOfKeyIn, unload } from './held-values';
import { type Execution, persistence, type Subject } from './persistence';
import type { Reached } from './reached-rows';
import type { Snapshots } from './snapshots';

/** A row that a save writes, or whose relations get other rows. */
export interface RowChange {
  readonly metadata: EntityMetadata;
  /** Absent for a row that the write neither fetched nor made. */
  readonly entity: Dictionary | undefined;
  /** Absent for a new row, as long as the database has not given it one. */
  readonly key: StoredKey | undefined;
  readonly kind: 'insert' | 'update' | 'unlink';
}

/** For some fetched rows, the property paths of the columns to write even if they are given the values that they had. */
export type Forced = ReadonlyMap<unknown, readonly string[]>;

/**
 * Saves rows as TypeORM's `save` does, with two differences. A new row of the body is inserted whatever its key, and
 * a fetched row is compared with its snapshot.
 */
export class Save {
  private readonly reached = new Map<Reached | undefined, Subject>();
  /** Those, and the ones that TypeORM adds for links. */
  private readonly subjects: Subject[];
  /** The fetched rows whose lists, or inverse one-to-one relations, hold other rows now. */
  private readonly relinked: Subject[];
  private readonly unlinked = new Set<Subject>();
  private readonly entities = new Map<Subject, Dictionary | undefined>();
  private execution: Execution | undefined;

  constructor(
    private readonly rows: readonly Reached[],
    private readonly snapshots: Snapshots,
    private readonly forced: Forced,
  ) {
    for (const row of rows) this.reached.set(row, this.subjectOf(row));
    this.subjects = [...this.reached.values()];
    this.relinked = this.subjectsWhere(({ entity, metadata }) =>
      metadata.relations.some((each) => !each.isWithJoinColumn && snapshots.isRelinked(entity, each)),
    );
  }

  /** Works out what has to be written. */
  async plan(runner: QueryRunner): Promise<RowChange[]> {
    // A row that the server's own code put in may be new or stored. TypeORM finds out, as in any `save`.
    await persistence().load(
      runner,
      this.subjectsWhere(({ isOfBody }) => !isOfBody),
    );
    this.execution = persistence().plan(runner, this.subjects, () => this.revise());
    for (const subject of this.subjects)
      if (!subject.entity && subject.changeMaps.every(({ value }) => value === null))
        this.unlinked.add(subject);
    return this.changes();
  }

  /** Writes it, and gives what was written. Listeners may have added to that. */
  async execute(): Promise<RowChange[]> {
    await this.execution?.execute();
    return this.changes();
  }

  private subjectsWhere(test: (row: Reached) => boolean): Subject[] {
    return this.rows.filter(test).map((row) => this.reached.get(row) as Subject);
  }

  private changes(): RowChange[] {
    return [...new Set([...(this.execution?.written() ?? []), ...this.relinked])]
      .filter(({ metadata }) => !metadata.isJunction)
      .map((subject) => {
        const { metadata, identifier = {}, mustBeInserted } = subject;
        const entity = this.entityOf(subject);
        const { primaryColumns } = metadata;
        return {
          metadata,
          entity,
          key:
            (entity && (exactKeyOf(entity) ?? keyIn(entity, primaryColumns))) ??
            keyIn(identifier, primaryColumns),
          kind: mustBeInserted ? 'insert' : this.unlinked.has(subject) ? 'unlink' : 'update',
        };
      });
  }

  /** The subject that unlinks a row has only its key. */
  private entityOf(subject: Subject): Dictionary | undefined {
    const { entity, identifier = {}, metadata } = subject;
    if (entity ?? metadata.isJunction) return entity;
    return remember(this.entities, subject, () => this.snapshots.childLike(identifier, metadata)?.row);
  }

  private subjectOf({ entity, metadata, parent, isOfBody, mayInsert, mayUpdate }: Reached): Subject {
    if (metadata.parentEntityMetadata) this.refuseLostRelations(entity, metadata);
    const isFetched = this.snapshots.metadataOf(entity) !== undefined;
    // A tree finds the key of a parent that is being inserted only if the child does not hold that parent.
    const { treeParentRelation: up } = metadata;
    const parentSubject = isFetched ? undefined : this.reached.get(parent);
    if (up && parentSubject?.mustBeInserted && heldIn(entity, up) === parent?.entity) unload(entity, up);
    const subject = new (persistence().Subject)({
      metadata,
      entity,
      parentSubject,
      canBeInserted: mayInsert && !isFetched,
      canBeUpdated: mayUpdate && (isFetched || !isOfBody),
    });
    if (!isFetched) return subject;
    subject.databaseEntity = this.snapshots.asLoadedBySave(entity);
    subject.databaseEntityLoaded = true;
    // TypeORM would take the new key for the row's own, and so update another row.
    if (textOfKeyIn(entity, metadata) !== textOfKeyIn(subject.databaseEntity, metadata))
      throw invalidOption(`The primary key of a stored ${metadata.name} cannot be changed.`);
    return subject;
  }

  /** A subclass has a copy of each relation in an inherited embedded. That lacks its columns, so `save` passes over it. */
  private refuseLostRelations(entity: Dictionary, metadata: EntityMetadata): void {
    const { snapshots } = this;
    const lost = metadata.relations
      .filter((each) => each.joinColumns.length < relationAt(metadata, each.propertyPath).joinColumns.length)
      .find((each) =>
        snapshots.metadataOf(entity) ? snapshots.isRelinked(entity, each) : rowsIn(entity, each).length > 0,
      );
    if (lost)
      throw new SerializerError(
        'UNSUPPORTED_QUERY',
        `TypeORM cannot save ${metadata.name}.${lost.propertyPath}, a relation in an inherited embedded. Move it out of the embedded.`,
      );
  }

  private revise(): void {
    for (const subject of this.subjects) {
      if (subject.entity && subject.databaseEntity)
        this.reviseChanges(subject, subject.entity, subject.databaseEntity);
      if (!subject.mustBeInserted) useExactKey(subject, this.entityOf(subject));
    }
    // The root's version is raised when any of its rows is written.
    const roots = this.subjects.some(isWritten) ? this.subjectsWhere(({ parent }) => !parent) : [];
    for (const subject of [...roots, ...this.relinked]) {
      const column = subject.metadata.versionColumn;
      if (!column || isWritten(subject)) continue;
      const name = dataSourceOf(subject.metadata).driver.escape(column.databaseName);
      subject.changeMaps.push({ column, value: () => `${name} + 1` });
    }
  }

  /** TypeORM takes a relation that stays `null` for changed, and so a value that is encrypted anew each time. */
  private reviseChanges(subject: Subject, entity: Dictionary, databaseEntity: Dictionary): void {
    const staysOut = (relation: OrmRelation): boolean =>
      relation.getEntityValue(databaseEntity) === null || isEmptiedByOnePart(relation, entity);
    const changes = subject.changeMaps.filter(({ column, relation, value }) =>
      column
        ? !this.snapshots.isUntouched(entity, column)
        : !(value === null && relation && staysOut(relation)),
    );
    const { diffColumns, diffRelations, metadata } = subject;
    subject.diffColumns = changes.flatMap(({ column }) =>
      column && diffColumns.includes(column) ? column : [],
    );
    subject.diffRelations = changes.flatMap(({ relation }) =>
      relation && diffRelations.includes(relation) ? relation : [],
    );
    for (const path of this.forced.get(entity) ?? []) {
      const column = metadata.findColumnWithPropertyPathStrict(path);
      const value: unknown = column?.getEntityValue(entity);
      if (value !== undefined && !changes.some((each) => each.column === column))
        changes.push({ column, value });
    }
    subject.changeMaps = changes;
  }
}

function isWritten({ mustBeInserted, mustBeUpdated, mustBeRemoved, mustBeSoftRemoved }: Subject): boolean {
  return Boolean(mustBeInserted || mustBeUpdated || mustBeRemoved || mustBeSoftRemoved);
}

/** A `Date` has lost the microseconds of a key, so TypeORM's `UPDATE` would match no row. */
function useExactKey(subject: Subject, entity: object | undefined): void {
  const exact = entity && exactKeyOf(entity);
  const columns = subject.metadata.primaryColumns;
  if (!exact || columns.some(({ transformer }) => transformer)) return;
  subject.identifier = objectOf(
    columns.map(({ propertyPath }) => propertyPath),
    exact,
  );
}

/** For `shelf = null`, TypeORM would empty all of `(orgId, shelfId)`. Where `shelfId` is `null` already, `orgId` stays. */
function isEmptiedByOnePart({ joinColumns }: OrmRelation, entity: object): boolean {
  const values = joinColumns.map((column) => (column.isVirtual ? undefined : heldIn(entity, column)));
  return values.length > 1 && values.includes(null) && !values.includes(undefined);
}
