import fc from 'fast-check';
import { range } from '../support';

/** Choices that follow from a seed. A call depends on what earlier calls stored, so it is no fixed arbitrary. */
export function diceOf(seed) {
  let numbers = [];
  let round = 0;
  const next = () => {
    if (numbers.length === 0)
      numbers = fc.sample(fc.nat(99_999), { seed: seed + round++, numRuns: 500, unbiased: true });
    return numbers.pop();
  };
  const chance = (share) => next() < share * 100_000;
  return {
    chance,
    pick: (list) => list[next() % list.length],
    some: (list, share = 0.5) => list.filter(() => chance(share)),
  };
}

/** Each table starts with one row of each of these. */
const STATES = [
  { org: 1 },
  { org: 1 },
  { org: 1, shared: 1 },
  { org: 1, hidden: 1 },
  { org: 1, deletedAt: '2020-01-01 00:00:00' },
  { org: 2 },
  { org: 2, shared: 1 },
];
/** Above any that a sequence will give. */
const IDS = range(STATES.length, (n) => 9_000_000 + n);

/** The rows of each table, with links that ignore tenants wherever a foreign key lets them. */
function tablesOf(dice) {
  const rows = (more = () => ({})) =>
    STATES.map((state, at) => ({
      ...{
        id: IDS[at],
        title: `stored-${at}`,
        secret: 'stored-value',
        hidden: 0,
        shared: 0,
        deletedAt: null,
      },
      ...state,
      ...more(at, state),
    }));
  const anyId = () => dice.pick([null, ...IDS]);
  const links = (from, to, idOf = (id) => id) =>
    IDS.flatMap((id) => dice.some(IDS, 0.4).map((other) => ({ [from]: id, [to]: idOf(other) })));
  const tagId = (id) => id && `t${id}`;
  const shift = dice.pick([...IDS.keys()]);
  const shifted = (at) => IDS[(at + shift) % IDS.length];
  return {
    label: rows(),
    tag: rows((at) => ({ id: tagId(IDS[at]) })),
    // Both tenants have a folder with the first id.
    folder: rows((at) => (at === 5 ? { id: IDS[0] } : {})),
    cover: rows(() => ({ version: 1 })),
    board: rows((at, { org }) => ({
      version: 1,
      locked: dice.pick([0, 0, 1]),
      prefs: dice.pick([null, JSON.stringify({ theme: 'stored-theme', secret: 'stored-value' })]),
      extras: dice.pick([null, JSON.stringify({ a: 1, b: 1 })]),
      addressApproved: 1,
      labelId: anyId(),
      badgeId: anyId(),
      modelId: anyId(),
      folderId: dice.pick([null, ...IDS.slice(0, org === 1 ? 5 : 1)]),
      mainTagId: tagId(anyId()),
      coverId: dice.pick([null, shifted(at)]),
    })),
    detail: dice.some(rows((at) => ({ id: shifted(at) }))),
    task: rows(() => ({
      version: 1,
      kind: dice.pick(['Task', 'Bug']),
      boardId: dice.pick([IDS[0], IDS[0], IDS[1], anyId()]),
      labelId: anyId(),
    })),
    lane: IDS.slice(0, 3).flatMap((boardId) => dice.some(rows(() => ({ boardId, labelId: anyId() })))),
    board_labels_label: links('boardId', 'labelId'),
    board_tags_tag: links('boardId', 'tagId', tagId),
    task_tags_tag: links('taskId', 'tagId', tagId),
  };
}

/** Replaces all that is stored. */
export async function store(dataSource, dice) {
  const escape = (name) => dataSource.driver.escape(name);
  const literal = (value) => (typeof value === 'string' ? `'${value}'` : String(value));
  const tables = Object.entries(tablesOf(dice));
  for (const [table] of tables.toReversed()) await dataSource.query(`DELETE FROM ${escape(table)}`);
  for (const [table, rows] of tables.filter(([, rows]) => rows.length > 0)) {
    const columns = Object.keys(rows[0]);
    const values = rows.map((row) => `(${columns.map((column) => literal(row[column]))})`);
    await dataSource.query(`INSERT INTO ${escape(table)} (${columns.map(escape)}) VALUES ${values}`);
  }
}
