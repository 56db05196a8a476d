import fc from 'fast-check';
import { driver } from '../support/database';
import { TYPES } from './find-pages-model';

// Generates and stores the rows of the model, and says in plain JavaScript what a caller sees of them.

const always = (type) => fc.constantFrom(...TYPES[type].values);
const orNull = (arbitrary) => fc.option(arbitrary, { freq: 4 });
const of = (type) => orNull(always(type));
const idUpTo = (max) => orNull(fc.integer({ min: 1, max }));
const hidden = fc.constantFrom(false, false, false, true);
const deletedAt = fc.constantFrom(null, null, null, null, '2020-01-01 00:00:00');
const table = (length, columns) =>
  fc
    .array(columns, { minLength: length, maxLength: length })
    .map((rows) => rows.map((row, at) => ({ ...row, id: at + 1 })));

export const items = fc.record({
  ...Object.fromEntries(Object.keys(TYPES).map((type) => [type, of(type)])),
  kind: fc.constantFrom('Item', 'Book'),
  title: always('text'),
  rank: always('int'),
  orgId: fc.constantFrom(1, 1, 1, 1, 2),
  secret: of('int'),
  deletedAt,
  placeCity: of('anyCase'),
  placeSecret: of('int'),
  ownerId: idUpTo(5),
});

/** The rows of each table, in an order in which they can be inserted. */
export const databases = fc.record({
  team: table(3, fc.record({ name: always('anyCase'), hidden })),
  person: table(
    5,
    fc.record({
      name: of('text'),
      seenAt: of('instant'),
      secret: of('big'),
      hidden,
      deletedAt,
      teamId: idUpTo(3),
    }),
  ),
  tag: table(4, fc.record({ name: always('text'), weight: of('int'), deletedAt })),
  item: table(14, items),
  note: table(
    20,
    fc.record({
      body: of('text'),
      stars: of('int'),
      price: of('decimal'),
      big: orNull(fc.constantFrom(...TYPES.big.values.slice(0, -1))),
      single: of('single'),
      at: of('instant'),
      hidden,
      itemId: idUpTo(14),
      authorId: idUpTo(5),
    }),
  ),
  link: fc.uniqueArray(
    fc.record({ itemId: fc.integer({ min: 1, max: 14 }), tagId: fc.integer({ min: 1, max: 4 }) }),
    {
      minLength: 12,
      maxLength: 20,
      selector: JSON.stringify,
    },
  ),
});

const TABLES = ['team', 'person', 'tag', 'item', 'note', 'link'];
const TIMES = { instant: TYPES.instant, local: TYPES.local, seenAt: TYPES.instant, at: TYPES.instant };

function literalOf(column, value) {
  if (typeof value !== 'string') return String(value);
  const text = (TIMES[column]?.stored(value) ?? value).replaceAll("'", "''");
  return `'${driver === 'mariadb' ? text.replaceAll('\\', '\\\\') : text}'`;
}

/** Writes SQL itself, since TypeORM would drop the microseconds. */
export async function insertRows(manager, name, rows) {
  if (rows.length === 0) return;
  const columns = Object.keys(rows[0]);
  const names = columns.map((column) => manager.connection.driver.escape(column));
  const values = rows.map((row) => `(${columns.map((column) => literalOf(column, row[column]))})`);
  await manager.query(`INSERT INTO ${name} (${names}) VALUES ${values}`);
}

export async function store(manager, database) {
  await manager.transaction(async (inside) => {
    for (const name of TABLES.toReversed()) await inside.query(`DELETE FROM ${name}`);
    for (const name of TABLES) await insertRows(inside, name, database[name]);
  });
}

/** The same database without its hidden rows, the links to them, and the values of its hidden columns. */
export function withoutHidden(database) {
  const [team, person, tag, item, note] = TABLES.map((name) =>
    database[name].filter((row) => !row.hidden && !row.deletedAt && row.orgId !== 2),
  );
  const idIn = (rows, id) => (rows.some((row) => row.id === id) ? id : null);
  return {
    team,
    tag,
    person: person.map((row) => ({ ...row, secret: null, teamId: idIn(team, row.teamId) })),
    item: item.map((row) => ({
      ...row,
      secret: null,
      placeSecret: null,
      ownerId: idIn(person, row.ownerId),
    })),
    note: note.map((row) => ({
      ...row,
      itemId: idIn(item, row.itemId),
      authorId: idIn(person, row.authorId),
    })),
    link: database.link.filter(({ itemId, tagId }) => idIn(item, itemId) && idIn(tag, tagId)),
  };
}

const valuesOf = (rows, name) => rows.map((row) => row[name]).filter((value) => value !== null);
const sumOf = (values, zero) => values.reduce((sum, value) => sum + value, zero);
const ascending = (values) => values.toSorted((a, b) => (a < b ? -1 : Number(a > b)));

function measuresOf(notes) {
  const [stars, bigs] = [valuesOf(notes, 'stars'), valuesOf(notes, 'big').map(BigInt)];
  const price = sumOf(valuesOf(notes, 'price').map(TYPES.decimal.key), 0n);
  return {
    priceSum: String(price).replace(/\d+/, (digits) => digits.padStart(5, '0').replace(/\d{4}$/, '.$&')),
    bigSum: sumOf(bigs, 0n),
    rating: stars.length > 0 ? sumOf(stars, 0) / stars.length : null,
    leastSingle: ascending(valuesOf(notes, 'single'))[0],
    leastBig: ascending(bigs)[0],
    lastAt: ascending(valuesOf(notes, 'at')).at(-1),
  };
}

/** The items as objects that hold their relations and aggregates. Soft-deleted people are left out, as in any join. */
export function linked(database) {
  const [people, notes] = [database.person.filter((row) => !row.deletedAt), database.note].map((rows) =>
    rows.map((row) => ({ ...row })),
  );
  const byId = (rows, id) => rows.find((row) => row.id === id) ?? null;
  for (const note of notes) note.author = byId(people, note.authorId);
  const withNotes = (key, id) => {
    const own = notes.filter((note) => note[key] === id);
    return {
      notes: own,
      noteCount: own.length,
      hasNotes: own.length > 0,
      ...measuresOf(own),
      isStarred: own.some(({ stars }) => stars === 1),
    };
  };
  for (const person of people)
    Object.assign(person, withNotes('authorId', person.id), { team: byId(database.team, person.teamId) });
  return database.item.map((row) => {
    const tags = database.link
      .filter(({ itemId }) => itemId === row.id)
      .map(({ tagId }) => byId(database.tag, tagId));
    return {
      ...row,
      ...withNotes('itemId', row.id),
      place: { city: row.placeCity },
      owner: byId(people, row.ownerId),
      tags,
      tagCount: tags.length,
      weightSum: sumOf(valuesOf(tags, 'weight'), 0),
    };
  });
}

export const visibleItems = (database) => linked(withoutHidden(database));
