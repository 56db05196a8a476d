import { EntitySchema } from 'typeorm';
import { Serializer, Writable } from 'typeorm-serializer';
import { issuesOf } from '../support';
import { describeOn, driver, useDatabase } from '../support/database';

/** The options of a column, and values as the database reads them. */
const COLUMNS = {
  postgres: {
    interval: [
      { type: 'interval' },
      ...['30 days', '0', '1 year 2 mons 3 days 04:05:06.789012', '-1 year -2 mons +3 days -04:05:06.5'],
      ...['-00:00:00.000001', '00:00:10', '100000:00:00', '-3 days +00:00:59.999999', '178000000 years'],
    ],
    intervals: [{ type: 'interval', array: true }, '{30 days,NULL,-00:00:01.5}', '{}', '{{1 day},{2 mons}}'],
    bits: [{ type: 'bit varying' }, '101'],
    box: [{ type: 'box' }, '(1,2),(3,4)'],
    bytes: [{ type: 'bytea', array: true }, '{"\\\\x00ff"}'],
    moments: [{ type: 'timestamptz', array: true }, '{2024-10-27 00:30:00.123+00}'],
    money: [{ type: 'money' }, '-1234.5'],
    range: [{ type: 'int4range' }, '[1,5)'],
    real: [{ type: 'real' }, '0.1'],
    time: [{ type: 'timetz' }, '04:05:06.789-08'],
    words: [{ type: 'tsvector' }, 'a:1 cat:2'],
    json: [{ type: 'jsonb' }, '"30"', '[1, {"a": null}]'],
  },
  mariadb: {
    bits: [{ type: 'bit', precision: 64 }, 1, 0, 258],
    set: [{ type: 'set', enum: ['a', 'b'] }, 'a,b', ''],
    time: [{ type: 'time', precision: 3 }, '04:05:06.789'],
    year: [{ type: 'year' }, 2024, 0],
    bytes: [{ type: 'binary', length: 3 }, 'a'],
    json: [{ type: 'json' }, '[1,{"a":null}]'],
  },
  sqljs: { text: [{ type: 'text' }, 'a'] },
}[driver];

@Writable()
class Sample {}
const columns = Object.entries(COLUMNS).map(([name, [options]]) => [name, { ...options, nullable: true }]);
const { dataSource, manager } = useDatabase([
  new EntitySchema({
    name: 'Sample',
    target: Sample,
    columns: { id: { type: 'int', primary: true, generated: true }, ...Object.fromEntries(columns) },
  }),
]);
const serializer = new Serializer({ dataSource });

async function stored(column, { id }) {
  const name = dataSource.driver.escape(column);
  const exactly = driver === 'postgres' ? `CAST(${name} AS text)` : `HEX(${name})`;
  return (await dataSource.query(`SELECT ${exactly} AS value FROM sample WHERE id = ${id}`))[0].value;
}

describe('output that is sent back and saved', () => {
  const cases = Object.entries(COLUMNS).flatMap(([name, [, ...values]]) =>
    values.map((each) => [name, each]),
  );
  it.each(cases)('is stored as it was: %s %s', async (column, value) => {
    const { id } = await manager.save(new Sample());
    const assignment = `${dataSource.driver.escape(column)} = ${driver === 'postgres' ? '$1' : '?'}`;
    await dataSource.query(`UPDATE sample SET ${assignment} WHERE id = ${id}`, [value]);
    const output = serializer.stringify(await manager.findOneBy(Sample, { id }));

    const created = await manager.save(serializer.deserialize(Sample, output));
    const into = await manager.save(new Sample());
    await manager.save(serializer.deserialize(Sample, output, { into }));

    const original = await stored(column, { id });
    expect([await stored(column, created), await stored(column, into)]).toEqual([original, original]);
    expect(serializer.serialize(created)).toEqual({ ...JSON.parse(output), id: created.id });
  });
});

describeOn('postgres')('an interval', () => {
  it.each([
    [{ days: 1.5 }, '1 day 12:00:00'],
    [{ seconds: 1.5, milliseconds: 3 }, '00:00:01.503'],
    ['P1M2D', '1 mon 2 days'],
  ])('takes %j', async (interval, expected) => {
    const sample = await manager.save(serializer.deserialize(Sample, { interval }));
    expect(await stored('interval', sample)).toBe(expected);
  });

  it('keeps its signs under the interval style of the SQL standard', async () => {
    const sample = await dataSource.transaction(async (inside) => {
      await inside.query("SET LOCAL IntervalStyle = 'sql_standard'");
      return inside.save(serializer.deserialize(Sample, { interval: { years: -1, days: 2 } }));
    });
    expect(await stored('interval', sample)).toBe('-1 years +2 days');
  });

  it('refuses what would be stored as seconds', () => {
    const bodies = [{ interval: { weeks: 2 } }, { interval: { days: '2' } }, { interval: [2] }];
    expect(issuesOf(() => serializer.deserialize(Sample, [...bodies, { intervals: [{ day: 1 }] }]))).toEqual([
      '0.interval FORMAT',
      '1.interval FORMAT',
      '2.interval TYPE',
      '3.intervals.0 FORMAT',
    ]);
  });
});
