import fc from 'fast-check';
import { DataSource } from 'typeorm';
import { Serializer } from 'typeorm-serializer';
import { Board, DELETED, HIDDEN, IDS, Label, Lane, store, Task } from './saved-input-world';

const CASES = Number(process.env.PROPERTY_CASES ?? 300);
const SEED = Number(process.env.PROPERTY_SEED ?? 1);
const REFUSALS = ['INVALID_INPUT', 'ASYNC_REQUIRED', 'UNLOADED_COLUMN'];
const RELATIONS = ['label', 'labels', 'pinned', 'watched', 'tasks', 'lanes'];
const COLUMNS = ['locked', 'title', 'secret', 'prefs', 'address', 'labelId'];

const dataSource = new DataSource({ type: 'sqljs', entities: [Label, Task, Lane, Board], synchronize: true });
const serializer = new Serializer({ dataSource, strict: true });
beforeAll(() => dataSource.initialize());
afterAll(() => dataSource.destroy());

/** An object with one or two of these keys. With more, few bodies would be accepted. */
const someOf = (values) =>
  fc
    .subarray(Object.keys(values), { minLength: 1, maxLength: 2 })
    .chain((keys) => fc.record(Object.fromEntries(keys.map((key) => [key, values[key]]))));
const oneOrNull = fc.constantFrom(...IDS, null);
const some = fc.subarray(IDS);
const stored = fc.record({
  locked: fc.constantFrom(0, 1),
  ...{ label: oneOrNull, pinned: oneOrNull, taskLabel: oneOrNull },
  ...{ labels: some, watched: some, tasks: some, lanes: some, taskLabels: some },
});

const text = fc.constant('new');
const id = fc.constantFrom(1, 1, 1, 2, 2, HIDDEN, DELETED);
const idOrNull = fc.oneof(id, fc.constant(null));
const listOf = (item) => fc.array(item, { maxLength: 2 });
const orOther = (object) => fc.oneof({ arbitrary: object, weight: 3 }, fc.constantFrom([], null));
const prefs = orOther(someOf({ theme: text, sync: orOther(fc.record({ url: text })) }));
const taskKeys = someOf({ title: text, prefs, labels: listOf(id), label: idOrNull });
const task = fc.oneof(
  id,
  taskKeys,
  fc.tuple(id, taskKeys).map(([id, keys]) => ({ id, ...keys })),
);
const body = someOf({
  title: text,
  prefs,
  address: someOf({ city: text, approved: fc.constant(0), prefs }),
  label: idOrNull,
  labelId: idOrNull,
  labels: listOf(id),
  pinned: fc.oneof(idOrNull, task),
  watched: listOf(id),
  tasks: listOf(task),
  lanes: listOf(fc.record({ id: fc.constantFrom(...IDS, 5), title: text })),
});

const cases = fc.record({
  stored,
  body,
  method: fc.constantFrom('deserializeAsync', 'deserializeAsync', 'deserialize'),
  format: fc.constantFrom('json', 'form'),
  unselected: fc.subarray(COLUMNS, { maxLength: 2 }),
  joined: fc.subarray(RELATIONS, { maxLength: 2 }),
  eager: fc.boolean(),
});

it(
  'no body that is accepted and saved changes a closed value, or a link to a row that the client cannot see',
  async () => {
    let accepted = 0;
    const property = fc.asyncProperty(cases, async (given) => {
      await dataSource.query('BEGIN');
      try {
        await store(dataSource, given.stored);
        const before = await protectedFacts();
        const into = await findBoard(given);
        const allowed = listedInDocs(given, into);
        if (!(await readInto(into, given))) return;
        accepted++;
        await dataSource.manager.save(into, { transaction: false });

        const after = await protectedFacts();
        const changed = [
          ...before.filter((fact) => !after.includes(fact)),
          ...after.filter((fact) => fact.includes('->') && !before.includes(fact)),
        ];
        expect(changed.filter((fact) => !allowed.some((start) => fact.startsWith(start)))).toEqual([]);
      } finally {
        await dataSource.query('ROLLBACK');
      }
    });
    await fc.assert(property, { seed: SEED, numRuns: CASES, endOnFailure: true });
    expect(accepted).toBeGreaterThan(CASES / 4);
  },
  60_000 + CASES * 100,
);

function findBoard({ unselected, joined, eager }) {
  const columns = ['id', ...COLUMNS.filter((name) => !unselected.includes(name))];
  const paths = columns.flatMap((name) =>
    name === 'address' ? ['address.city', 'address.approved', 'address.prefs'] : name,
  );
  const query = dataSource.manager
    .createQueryBuilder(Board, 'board')
    .select(paths.map((path) => `board.${path}`));
  for (const name of joined) {
    query.leftJoinAndSelect(`board.${name}`, name);
    if (eager && ['pinned', 'watched', 'tasks'].includes(name))
      query
        .leftJoinAndSelect(`${name}.labels`, `${name}Labels`)
        .leftJoinAndSelect(`${name}.label`, `${name}Label`);
  }
  return query.getOne();
}

/** Whether the body was accepted. */
async function readInto(into, { body, method, format }) {
  // A synchronous call does not look up the rows that a body names.
  if (
    method === 'deserialize' &&
    new RegExp(`[${HIDDEN}${DELETED}]`).test(JSON.stringify({ ...body, lanes: 0 }))
  )
    return false;
  try {
    await serializer[method](Board, format === 'form' ? fieldsOf(body).join('&') : body, { into, format });
    return true;
  } catch (error) {
    if (REFUSALS.includes(error.code)) return false;
    throw error;
  }
}

/** A form's fields. `null` and an empty list are both a blank field. */
function fieldsOf(value, name = '') {
  const entries = typeof value === 'object' ? Object.entries(value ?? {}) : [];
  if (entries.length === 0) return [`${name}=${typeof value === 'object' ? '' : value}`];
  return entries.flatMap(([key, inner]) => fieldsOf(inner, name ? `${name}[${key}]` : key));
}

/**
 * All that no body may change, as the database has it: values such as `task 1.secret = "stored"`, and links to hidden and
 * soft-deleted rows such as `board 1.labels -> 3`.
 */
async function protectedFacts() {
  const facts = [];
  const rowsOf = (table) => dataSource.query(`SELECT * FROM ${table}`);
  const isUnseen = (id) => id === HIDDEN || id === DELETED;
  const value = (path, held) => facts.push(`${path} = ${JSON.stringify(held)}`);
  const link = (path, id) => isUnseen(id) && facts.push(`${path} -> ${id}`);
  const json = (path, text) => value(path, [JSON.parse(text)?.secret, JSON.parse(text)?.sync?.secret]);

  for (const table of ['label', 'task', 'lane'])
    for (const row of await rowsOf(table)) {
      const isNew = row.secret === 'initial' && row.hidden === 0 && row.deletedAt === null;
      if (isNew) continue;
      const name = `${table} ${row.id}`;
      value(`${name}.closed`, [row.secret, row.hidden, row.deletedAt]);
      if (isUnseen(row.id)) value(`${name}.open`, [row.title, row.prefs]);
      if (row.boardId) link(`board 1.${table}s`, row.id);
      if (table !== 'task') continue;
      json(`${name}.prefs`, row.prefs);
      link(`${name}.label`, row.labelId);
    }
  const [board] = await rowsOf('board');
  value('board 1.closed', [board.secret, board.locked, board.addressApproved, board.locked && board.title]);
  json('board 1.prefs', board.prefs);
  json('board 1.address.prefs', board.addressPrefs);
  link('board 1.label', board.labelId);
  link('board 1.pinned', board.pinnedId);
  for (const { labelId } of await rowsOf('board_labels_label')) link('board 1.labels', labelId);
  for (const { taskId } of await rowsOf('board_watched_task')) link('board 1.watched', taskId);
  for (const { taskId, labelId } of await rowsOf('task_labels_label')) link(`task ${taskId}.labels`, labelId);
  return facts;
}

/** The beginnings of the facts that may change, by "What a body can still remove" in docs/input.md. */
function listedInDocs({ body, format }, into) {
  const allowed = [];
  const isNull = (value) => value === null || (format === 'form' && value?.length === 0);
  const allowFor = (name, sent, loaded) => {
    for (const relation of RELATIONS) {
      // `save` unlinks soft-deleted rows from a relation that is in `into` or in the body.
      if (sent[relation] !== undefined || loaded[relation] !== undefined)
        allowed.push(`${name}.${relation} -> ${DELETED}`);
    }
    // Another row takes the place of the one in a to-one.
    for (const relation of ['label', 'pinned']) if (sent[relation]) allowed.push(`${name}.${relation} ->`);
    if (isNull(sent.prefs)) allowed.push(`${name}.prefs`);
  };

  allowFor('board 1', 'labelId' in body ? { ...body, label: body.label ?? body.labelId } : body, into);
  if (isNull(body.address?.prefs)) allowed.push('board 1.address.prefs');
  for (const sent of [body.pinned, body.tasks].flat()) if (sent?.id) allowFor(`task ${sent.id}`, sent, {});
  for (const row of [into.pinned, into.watched, into.tasks].flat())
    if (row) allowFor(`task ${row.id}`, {}, row);
  // The rows that leave `lanes` are deleted.
  const leaving = body.lanes ? [1, 2, DELETED] : into.lanes ? [DELETED] : [];
  for (const id of leaving) if (!body.lanes?.some((lane) => lane.id === id)) allowed.push(`lane ${id}.`);
  return allowed;
}
