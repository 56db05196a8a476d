import type { EntityMetadata, QueryRunner } from 'typeorm';
import type { WriteOptions } from '../contract/input';
import type { Dictionary } from '../contract/objects';
import { InputError } from '../errors/input-error';
import { SerializerError } from '../errors/serializer-error';
import { commitAsync } from '../input/assign';
import { readAsync } from '../input/deserialize';
import { type InputPass, textOfPath } from '../input/input-pass';
import { findByKeys } from '../loading/find-by-keys';
import type { Target } from '../orm/mapping/target';
import { SEES_ALL } from '../orm/query/viewer';
import { heldIn, unload } from '../orm/typeorm/held-values';
import { type Reached, reachedFrom, type RowChange, Save } from '../orm/typeorm/save';
import { extraColumnsOf } from '../plan/loading/extra-columns';
import { relationOwnerOf } from '../runtime/relations/relation-owner';
import { FetchedRows } from './fetched-rows';
import { findRowToUpdate } from './find-row';
import type { Attempt } from './refusals';
import { ServerValues } from './server-values';
import type { Write } from './write';
import { checkAfter, checkBefore } from './write-rule';

/** What `create` or `update` was called with, besides the options for reading the body. */
export interface WriteRequest extends Pick<WriteOptions<Dictionary>, 'set' | 'before'> {
  readonly body: unknown;
  /** Present in `update`. */
  readonly row?: { readonly where: unknown } | undefined;
  /** Is told before each save what it is going to write. */
  readonly onSave: (attempt: Attempt) => void;
}

/** TypeORM takes time in the square of the rows that it saves at once. */
const ROWS_PER_SAVE = 500;

/** The steps of `create` and `update`, inside their transaction. It gives the saved entity, or a list of them. */
export async function saveBody(request: WriteRequest, write: Write): Promise<unknown> {
  const metadata = write.metadataOf(write.input.model);
  const serverValues = new ServerValues(request.set ?? {}, write);
  const fetched = new FetchedRows(write, (root) => serverValues.applyTo(root));

  const into = request.row && (await findRowToUpdate(request.row.where, write));
  if (into) fetched.add(into, metadata);
  await serverValues.findRows(fetched.snapshots, into);
  if (into) serverValues.applyTo(into);

  const { result, pass } = await readAsync(request.body, { ...write.input, into }, write.loader, fetched);
  for (const { row, model } of pass.references) fetched.snapshots.add(row, write.metadataOf(model));
  await commitAsync(pass);

  const roots = [result].flat() as Dictionary[];
  const context = {
    stored: request.before && into && fetched.snapshots.asItWas(into),
    manager: write.manager,
    data: write.input.call.data,
  };
  if (request.before)
    for (const root of roots) await keepingColumns(root, metadata, () => request.before?.(root, context));

  await saveAll(roots, metadata, { request, write, pass, fetched });
  const saved = await readAfresh(roots, metadata, write);
  write.input.signal?.throwIfAborted();
  return Array.isArray(result) ? saved : saved[0];
}

async function saveAll(
  roots: readonly Dictionary[],
  metadata: EntityMetadata,
  {
    request,
    write,
    pass,
    fetched,
  }: { request: WriteRequest; write: Write; pass: InputPass; fetched: FetchedRows },
): Promise<void> {
  const planned: RowChange[] = [];
  const written: RowChange[][] = [];
  const assigned = assignedRowsOf(pass);
  // It is locked and judged already.
  const updated = request.row && roots[0];
  for (const rows of batchesOf(roots, metadata, pass)) {
    await fetched.fetchReplaced(rows);
    const save = new Save(rows, fetched.snapshots, assigned);
    const changes = await save.plan(write.manager.queryRunner as QueryRunner);
    await checkBefore(
      changes.filter(({ kind, entity }) => kind !== 'insert' && (!updated || entity !== updated)),
      pass,
      write,
    );
    write.input.signal?.throwIfAborted();
    for (const change of changes) planned.push(change);
    request.onSave({ pass, changes: planned });
    written.push(await save.execute());
  }
  await checkAfter(written.flat(), pass, write);
}

/** The rows to save, a few roots at a time. */
function* batchesOf(
  roots: readonly Dictionary[],
  metadata: EntityMetadata,
  pass: InputPass,
): Generator<Reached[]> {
  const {
    drafts = new Map<unknown, never>(),
    reading: {
      limits: { nestedRows = Infinity },
    },
  } = pass;
  const seen = new Set<object>();
  let batch: Reached[] = [];
  let size = 0;
  for (const root of roots) {
    const { rows, links } = reachedFrom(root, metadata, drafts, seen);
    if (links > nestedRows) {
      const message = `Has more than ${nestedRows} rows in its lists, which is the limit nestedRows.`;
      throw new InputError(
        [{ path: textOfPath(drafts.get(root)?.at), code: 'LIMIT', message }],
        'LIMIT_INPUT',
      );
    }
    batch = batch.concat(rows);
    if ((size += rows.length + links) < ROWS_PER_SAVE) continue;
    yield batch;
    [batch, size] = [[], 0];
  }
  if (batch.length > 0) yield batch;
}

/** The stored rows for which the body has a value that is not what the client was shown. */
function assignedRowsOf({ changes }: InputPass): Set<object> {
  const assigned = changes.filter(({ draft, field }) => draft.isStored && field?.kind === 'value');
  return new Set(assigned.map(({ draft }) => relationOwnerOf(draft.frame).entity));
}

/** TypeORM prefers a loaded relation to its foreign key column. Where `change` sets only the column, that counts. */
async function keepingColumns(
  root: Dictionary,
  metadata: EntityMetadata,
  change: () => unknown,
): Promise<void> {
  const relations = metadata.findInheritanceMetadata(root).relationsWithJoinColumns;
  const stateOf = (): unknown[][] =>
    relations.map((each) =>
      [each, ...each.joinColumns.filter(({ isVirtual }) => !isVirtual)].map((mapped) => heldIn(root, mapped)),
    );
  const before = stateOf();
  await change();
  stateOf().forEach(([row, ...columns], index) => {
    const [oldRow, ...oldColumns] = before[index] as unknown[];
    if (row === oldRow && columns.some((value, at) => value !== oldColumns[at]))
      unload(root, relations[index] as (typeof relations)[number]);
  });
}

/** The caller may write what they cannot see yet, so no rule applies here. */
async function readAfresh(
  roots: readonly Dictionary[],
  metadata: EntityMetadata,
  write: Write,
): Promise<Dictionary[]> {
  const { model, call } = write.input;
  const extraColumns = write.models
    .familyOf(model)
    .flatMap((each) => extraColumnsOf(call.planner.root.scope.planOf(each)));
  const search = {
    ...write.search,
    viewer: SEES_ALL,
    withDeleted: true,
    extraColumns,
    locks: write.readsSnapshots,
  };
  const rows = await findByKeys(
    metadata.target as Target,
    roots,
    search,
    `Reading the saved ${metadata.name}`,
  );
  if (rows.includes(undefined))
    throw new SerializerError(
      'QUERY_FAILED',
      `The saved ${metadata.name} cannot be found by its key, so nothing is stored.`,
    );
  return rows as Dictionary[];
}
