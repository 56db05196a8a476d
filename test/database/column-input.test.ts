import { EntitySchema } from 'typeorm';
import { annotate, InputError, Serializer, Writable } from 'typeorm-serializer';
import { driver, useDatabase } from '../support/database';
import { validatorOf } from '../support/schema';
import { isOffered, samples } from './column-samples';
import { AWKWARD, LIMITS } from './column-limits';

// The real database is the judge of what `deserialize` accepts for each column type.

/** Only the database knows the grammar of these. */
const UNCHECKED = ['tsquery', 'tsvector', 'xml', 'jsonpath'];

const labelOf = ({ type, options }) => `${type.name ?? type} ${JSON.stringify(options)}`;
const kinds = [...new Map(samples.map((sample) => [labelOf(sample), sample])).values()];
const limits = LIMITS[driver].filter(({ type }) => isOffered(type));

/** Each column has a table of its own, since MariaDB limits the size of a row. */
const tables = new Map(
  [...new Map([...kinds, ...limits].map((each) => [labelOf(each), each]))].map(([label, column], index) => {
    const table = new EntitySchema({
      name: `Table${index}`,
      columns: {
        id: { type: 'int', primary: true },
        value: { type: column.type, nullable: true, ...column.options },
      },
    });
    annotate(table, { value: [Writable()] });
    return [label, table];
  }),
);

const { dataSource, manager } = useDatabase([...tables.values()]);
const serializer = new Serializer({ dataSource, strict: true });
let lastId = 0;

/** Inserts a value as the entity holds it, and gives the JSON of the row that comes back. */
async function stored(table, value) {
  const id = ++lastId;
  await manager.save(table, { id, value });
  const [row] = JSON.parse(serializer.stringify(await manager.findBy(table, { id }), { type: table }));
  return row;
}

/** `{ value }` as the entity would hold it, or `{ issues }`. */
function read(table, value, options = {}) {
  try {
    return serializer.deserialize(table, options.format ? value : JSON.stringify({ value }), options);
  } catch (error) {
    if (error instanceof InputError) return { issues: error.issues };
    throw error;
  }
}

const fitsOutput = (table, row) => validatorOf(serializer.schema(table))(row);
const fitsInput = (table, row) => validatorOf(serializer.schema(table, { direction: 'input' }))(row);

/** Values that are stored as they were meant, and that the driver or TypeORM then reads as something else. */
function isMisread({ type, options }, value) {
  if (driver === 'sqljs')
    return /bigint|int8|big int/.test(type) && Math.abs(value) > Number.MAX_SAFE_INTEGER;
  if (driver === 'mariadb') return type === 'json' && typeof value === 'string' && /^\d/.test(value);
  return type === Number && options.array && value.length === 0;
}

/** The samples' transformer has no way back, and SQLite stores a fraction in a column for whole numbers. */
function isRegular(sample) {
  const isMisfit = (sample.type === Number || sample.type === 'int') && sample.value === 1.5;
  return !sample.options.transformer && !isMisfit && !isMisread(sample, sample.value);
}

it.each(samples.filter(isRegular))(
  'writes $label by its schema, and stores the same when that is sent back',
  async (sample) => {
    const table = tables.get(labelOf(sample));
    const row = await stored(table, sample.value);
    expect([fitsOutput(table, row), fitsInput(table, row)]).toEqual(['', '']);
    const { value, issues } = read(table, row.value);
    expect(issues).toBeUndefined();
    expect((await stored(table, value)).value).toEqual(row.value);

    const xml = serializer.stringify(row, { type: table, format: 'xml' });
    const isUntyped = /json(b|$)/.test(sample.type);
    expect(read(table, xml, { format: 'xml' })).toMatchObject(
      isUntyped ? { issues: [{ code: 'TYPE' }] } : { value },
    );
  },
);

it.each(
  kinds
    .filter(({ type, options }) => !UNCHECKED.includes(type) && !options.transformer)
    .map((kind) => [labelOf(kind)]),
)('can save all that it accepts for %s, and accepts that again', async (label) => {
  const table = tables.get(label);
  const fits = validatorOf(serializer.schema(table));
  const faults = [];
  let accepted = 0;
  const own = samples.filter((sample) => labelOf(sample) === label);
  const written = await stored(table, own[0].value);
  for (const sent of [written.value, ...AWKWARD]) {
    const { value, issues } = read(table, sent);
    if (issues) continue;
    accepted++;
    const row = await stored(table, value).catch((error) => void faults.push([sent, error.message]));
    if (!row || isMisread(own[0], sent)) continue;
    if (row.value === null) faults.push([sent, 'is lost']);
    if (fits(row)) faults.push([sent, fits(row)]);
    if (read(table, row.value).issues) faults.push([sent, 'is refused on its way back']);
  }
  expect(faults).toEqual([]);
  expect(accepted).toBeGreaterThan(0);
});

describe.each(limits.map((each) => [labelOf(each), each]))('%s', (label, { takes, refuses }) => {
  const table = tables.get(label);

  it('stores what it takes', async () => {
    for (const [sent, comesBack = sent] of takes) {
      const { value, issues } = read(table, sent);
      expect([sent, issues]).toEqual([sent, undefined]);
      expect((await stored(table, value)).value).toEqual(comesBack);
    }
  });

  it('refuses what it cannot hold', () => {
    const codes = refuses.map(([sent]) => read(table, sent).issues?.[0].code);
    expect(codes).toEqual(refuses.map(([, code]) => code));
  });
});
