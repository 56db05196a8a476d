import type { EntityMetadata, QueryRunner } from 'typeorm';
import type { WriteOptions } from '../contract/input';
import { remember } from '../contract/memo';
import type { Dictionary } from '../contract/objects';
import { InputError } from '../errors/input-error';
import { forbidden, SerializerError } from '../errors/serializer-error';
import { commitAsync } from '../input/assign';
import { readAsync } from '../input/deserialize';
import type { InputPass } from '../input/input-pass';
import { findByKeys } from '../loading/find-by-keys';
import type { Target } from '../orm/mapping/target';
import { heldIn, unload } from '../orm/typeorm/held-values';
import { batchesOf } from '../orm/typeorm/reached-rows';
import { type Forced, type RowChange, Save } from '../orm/typeorm/save';
import { whyTreeBreaks } from '../orm/typeorm/trees';
import { extraColumnsOf } from '../plan/loading/extra-columns';
import { relationOwnerOf } from '../runtime/relations/relation-owner';
import { findRowToUpdate } from './find-row';
import { lockRelatedRows } from './lock-related';
import type { Attempt } from './refusals';
import { ServerValues } from './server-values';
import { StoredRows } from './stored-rows';
import type { Write } from './write';
import { checkWriteRules, pathOfRow } from './write-rule';

/** What `create` or `update` was called with, besides the options for reading the body. */
export interface WriteRequest extends Pick<WriteOptions<Dictionary>, 'set' | 'before'> {
  readonly body: unknown;
  /** Present in `update`. */
  readonly row?: { readonly where: unknown } | undefined;
  /** Is told when saving starts. The changes are added as they are worked out. */
  readonly onSave: (attempt: Attempt) => void;
}

/** A body that has been read and assigned. */
interface Assigned {
  readonly roots: readonly Dictionary[];
  readonly metadata: EntityMetadata;
  readonly pass: InputPass;
  readonly stored: StoredRows;
}

/** The steps of `create` and `update`, inside their transaction. It gives the saved entity, or a list of them. */
export async function saveBody(request: WriteRequest, write: Write): Promise<unknown> {
  const metadata = write.metadataOf(write.input.model);
  const serverValues = new ServerValues(request.set ?? {}, write);
  const stored = new StoredRows(write, (root) => serverValues.applyTo(root));

  const into = request.row && (await findRowToUpdate(request.row.where, write));
  if (into) stored.add(into, metadata);
  await serverValues.findRows(stored.snapshots, into);
  if (into) serverValues.applyTo(into);

  const { result, pass } = await readAsync(request.body, { ...write.input, into }, write.loader, stored);
  for (const { row, model } of pass.references) stored.snapshots.add(row, write.metadataOf(model));
  await commitAsync(pass);

  const roots = [result].flat() as Dictionary[];
  const { before } = request;
  if (before) {
    const { manager, input } = write;
    const context = { stored: into && stored.snapshots.asItWas(into), manager, data: input.call.data };
    for (const root of roots) await keepingColumns(root, metadata, () => before(root, context));
  }

  const assigned = { roots, metadata, pass, stored };
  await saveAll(assigned, request.onSave, write);
  const saved = await readAfresh(assigned, write);
  write.input.signal?.throwIfAborted();
  return Array.isArray(result) ? saved : saved[0];
}

/** It judges all rows but the roots, which are judged where they are read. */
async function saveAll(
  { roots, metadata, pass, stored }: Assigned,
  onSave: WriteRequest['onSave'],
  write: Write,
): Promise<void> {
  const { snapshots } = stored;
  const { manager, input } = write;
  const rootSet = new Set<unknown>(roots);
  const forced = forcedColumnsOf(pass);
  const planned: RowChange[] = [];
  const written: RowChange[][] = [];
  onSave({ pass, changes: planned });
  for (const rows of batchesOf(roots, metadata, pass.drafts ?? new Set())) {
    await stored.fetchReplaced(rows);
    for (const row of rows.filter(({ metadata }) => metadata.treeType)) {
      const message = await whyTreeBreaks(row, snapshots, manager);
      if (message) throw new InputError([{ path: pathOfRow(row.entity, pass), code: 'INVALID', message }]);
    }

    const save = new Save(rows, snapshots, forced);
    const changes = await save.plan(manager.queryRunner as QueryRunner);
    for (const change of changes) planned.push(change);
    const related = changes.filter(({ kind, entity }) => kind !== 'insert' && !rootSet.has(entity));
    await lockRelatedRows(related, snapshots, pass, write);
    await checkWriteRules(related, pass, write);
    input.signal?.throwIfAborted();
    written.push(await save.execute());
  }
  await checkWriteRules(
    written.flat().filter(({ kind, entity }) => kind !== 'unlink' && !rootSet.has(entity)),
    pass,
    write,
  );
}

/**
 * The columns that the body sets although its client was not shown them as they are. Were one left out for having that
 * value already, the answer or the version would confirm a guess.
 */
function forcedColumnsOf({ changes }: InputPass): Forced {
  const forced = new Map<unknown, string[]>();
  for (const { draft, field } of changes) {
    if (!draft.isStored || !field?.member.column) continue;
    const { shown, member } = field;
    if (shown && shown.masks.length + shown.guards.length === 0 && member.column?.selected) continue;
    const { entity, prefix } = relationOwnerOf(draft.frame);
    remember(forced, entity, () => []).push(prefix + member.name);
  }
  return forced;
}

/** TypeORM prefers a loaded relation to its foreign key column. Where `change` sets only the column, that counts. */
async function keepingColumns(
  root: Dictionary,
  metadata: EntityMetadata,
  change: () => unknown,
): Promise<void> {
  const states = metadata.findInheritanceMetadata(root).relationsWithJoinColumns.map((relation) => {
    const columns = relation.joinColumns.filter(({ isVirtual }) => !isVirtual);
    return {
      relation,
      columns,
      row: heldIn(root, relation),
      values: columns.map((column) => heldIn(root, column)),
    };
  });
  await change();
  for (const { relation, columns, row, values } of states)
    if (heldIn(root, relation) === row && columns.some((column, at) => heldIn(root, column) !== values[at]))
      unload(root, relation);
}

/** Reads the roots under their write rule, and under no other: the caller may write what they cannot see yet. */
async function readAfresh({ roots, metadata, pass }: Assigned, write: Write): Promise<Dictionary[]> {
  const { model, call } = write.input;
  const { scope } = call.planner.root;
  const extraColumns = write.models.familyOf(model).flatMap((each) => extraColumnsOf(scope.planOf(each)));
  const search = {
    ...write.search,
    viewer: write.writer,
    withDeleted: true,
    extraColumns,
    locks: write.readsOldRows,
  };
  const rows = await findByKeys(
    metadata.target as Target,
    roots,
    search,
    `Reading the saved ${metadata.name}`,
  );
  if (!rows.includes(undefined)) return rows as Dictionary[];
  if (write.writer.restricts(metadata)) throw forbidden(pathOfRow(roots[rows.indexOf(undefined)], pass));
  throw new SerializerError(
    'QUERY_FAILED',
    `The saved ${metadata.name} cannot be found by its key, so nothing is stored.`,
  );
}
