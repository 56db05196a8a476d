import type { EntityMetadata, QueryRunner } from 'typeorm';
import type { Dictionary } from '../../contract/objects';
import { invalidOption, SerializerError } from '../../errors/serializer-error';
import { dataSourceOf, isToMany, type OrmRelation, relationAt } from '../mapping/orm-metadata';
import { stored, type StoredKey } from '../rows/stored-keys';
import { heldIn, rowsIn } from './held-values';
import { type Execution, persistence, type Subject } from './persistence';
import { type Snapshots, textOfKeyIn } from './snapshots';

/** An entity that a save reaches. */
export interface Reached {
  readonly entity: Dictionary;
  readonly metadata: EntityMetadata;
  readonly parent?: Reached;
  /** The body made or updated it. Any other row is saved only as far as its relation cascades. */
  readonly isOfBody: boolean;
  readonly mayInsert: boolean;
  readonly mayUpdate: boolean;
}

/** A row that a save writes, or whose relations get other rows. */
export interface RowChange {
  readonly metadata: EntityMetadata;
  /** Absent for a row that is only linked, unlinked or deleted. */
  readonly entity: Dictionary | undefined;
  /** Absent for a new row, as long as the database has not given it one. */
  readonly key: StoredKey | undefined;
  readonly kind: 'insert' | 'update' | 'unlink';
}

/**
 * The rows that saving an entity goes on to.
 * @param seen Those that other roots have led to. It gets the new ones.
 * @returns Them, and how many rows their lists hold.
 */
export function reachedFrom(
  root: Dictionary,
  declared: EntityMetadata,
  ofBody: { has(row: object): boolean },
  seen: Set<object>,
): { rows: Reached[]; links: number } {
  const metadata = declared.findInheritanceMetadata(root);
  const rows: Reached[] = [{ entity: root, metadata, isOfBody: true, mayInsert: true, mayUpdate: true }];
  let links = 0;
  seen.add(root);
  // The loop also visits what it adds.
  for (const parent of rows) {
    for (const relation of parent.metadata.relations) {
      for (const entity of rowsIn(parent.entity, relation)) {
        if (isToMany(relation)) links++;
        const isOfBody = ofBody.has(entity);
        const [mayInsert, mayUpdate] = [
          isOfBody || relation.isCascadeInsert,
          isOfBody || relation.isCascadeUpdate,
        ];
        if (seen.has(entity) || !(mayInsert || mayUpdate)) continue;
        seen.add(entity);
        const metadata = relation.inverseEntityMetadata.findInheritanceMetadata(entity);
        rows.push({ entity, metadata, parent, isOfBody, mayInsert, mayUpdate });
      }
    }
  }
  return { rows, links };
}

/**
 * Saves rows as TypeORM's `save` does, with two differences. A new row of the body is inserted whatever its key, and
 * a fetched row is compared with its snapshot.
 */
export class Save {
  private readonly subjects: Subject[];
  /** The fetched rows whose lists, or inverse one-to-one relations, hold other rows now. */
  private readonly relinked: Subject[];
  private readonly assigned: Subject[];
  private readonly unlinked = new Set<Subject>();
  private execution: Execution | undefined;

  /** @param assigned The fetched rows that count as changed even if they were given the values that they had. */
  constructor(
    private readonly rows: readonly Reached[],
    private readonly snapshots: Snapshots,
    assigned: ReadonlySet<unknown>,
  ) {
    const subjects = new Map<Reached | undefined, Subject>();
    for (const row of rows) subjects.set(row, this.subjectOf(row, subjects.get(row.parent)));
    this.subjects = [...subjects.values()];
    this.assigned = this.subjects.filter(({ entity }) => assigned.has(entity));
    this.relinked = this.subjects.filter(({ entity, metadata }) =>
      metadata.relations.some(
        (each) => !each.isWithJoinColumn && snapshots.isRelinked(entity as Dictionary, each),
      ),
    );
  }

  /** Works out what has to be written. */
  async plan(runner: QueryRunner): Promise<RowChange[]> {
    // A row that the server's own code put in may be new or stored. TypeORM finds out, as in any `save`.
    const unknown = this.subjects.filter((_, index) => !this.rows[index]?.isOfBody);
    await persistence().load(runner, unknown);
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

  private changes(): RowChange[] {
    return [...new Set([...(this.execution?.written() ?? []), ...this.relinked, ...this.assigned])]
      .filter(({ metadata }) => !metadata.isJunction)
      .map((subject) => ({
        metadata: subject.metadata,
        entity: subject.entity,
        key: keyOf(subject),
        kind: subject.mustBeInserted ? 'insert' : this.unlinked.has(subject) ? 'unlink' : 'update',
      }));
  }

  private subjectOf(
    { entity, metadata, isOfBody, mayInsert, mayUpdate }: Reached,
    parentSubject?: Subject,
  ): Subject {
    this.refuseLostRelations(entity, metadata);
    const isFetched = this.snapshots.metadataOf(entity) !== undefined;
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
      .filter(
        (each) =>
          each.embeddedMetadata &&
          each.joinColumns.length < relationAt(metadata, each.propertyPath).joinColumns.length,
      )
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
    for (const subject of this.subjects) this.dropSeemingChanges(subject);
    const isWritten = (subject: Subject): boolean =>
      Boolean(
        subject.mustBeInserted || subject.mustBeUpdated || subject.mustBeRemoved || subject.mustBeSoftRemoved,
      );
    // A root stands for all that is saved with it.
    const roots = this.subjects.some(isWritten)
      ? this.subjects.filter((_, at) => this.rows[at]?.isOfBody && !this.rows[at].parent)
      : [];
    for (const subject of [...roots, ...this.relinked]) {
      const column = subject.metadata.versionColumn;
      if (!column || isWritten(subject)) continue;
      const name = dataSourceOf(subject.metadata).driver.escape(column.databaseName);
      subject.changeMaps.push({ column, value: () => `${name} + 1` });
    }
  }

  /** TypeORM takes a relation that stays `null` for changed, and so a value that is encrypted anew each time. */
  private dropSeemingChanges(subject: Subject): void {
    const { entity, databaseEntity } = subject;
    if (!entity || !databaseEntity) return;
    const staysOut = (relation: OrmRelation): boolean =>
      relation.getEntityValue(databaseEntity) === null || isEmptiedByOnePart(relation, entity);
    subject.changeMaps = subject.changeMaps.filter(({ column, relation, value }) =>
      column
        ? !this.snapshots.isUntouched(entity, column)
        : !(value === null && relation && staysOut(relation)),
    );
    const { changeMaps, diffColumns, diffRelations } = subject;
    subject.diffColumns = changeMaps.flatMap(({ column }) =>
      column && diffColumns.includes(column) ? column : [],
    );
    subject.diffRelations = changeMaps.flatMap(({ relation }) =>
      relation && diffRelations.includes(relation) ? relation : [],
    );
  }
}

/** For `shelf = null`, TypeORM would empty all of `(orgId, shelfId)`. Where `shelfId` is `null` already, `orgId` stays. */
function isEmptiedByOnePart({ joinColumns }: OrmRelation, entity: object): boolean {
  const values = joinColumns.map((column) => (column.isVirtual ? undefined : heldIn(entity, column)));
  return values.length > 1 && values.includes(null) && !values.includes(undefined);
}

function keyOf({
  identifier = {},
  entity = {},
  metadata: { primaryColumns },
}: Subject): StoredKey | undefined {
  const values = primaryColumns.map(
    (column): unknown => column.getEntityValue(identifier) ?? column.getEntityValue(entity),
  );
  return values.some((value) => value === undefined || value === null)
    ? undefined
    : stored(values, primaryColumns);
}
