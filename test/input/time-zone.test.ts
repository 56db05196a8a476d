import Ajv from 'ajv/dist/2020';
import addFormats from 'ajv-formats';
import { Column, Entity, ManyToOne, PrimaryColumn } from 'typeorm';
import { AsId, Serializer, Type, Writable } from 'typeorm-serializer';
import { thrownBy } from '../support';

@Entity()
class Slot {
  @PrimaryColumn('timestamptz') start;
}
class Reminder {
  @Writable() at: Date;
}
const wrapped = { from: (date) => ({ date, toJSON: () => date.toJSON() }), to: ({ date }) => date };
@Entity()
@Writable()
class Meeting {
  @PrimaryColumn('int') id;
  @Column('timestamptz', { nullable: true }) at;
  @Column('timestamp', { nullable: true }) plain;
  @Column('datetime', { nullable: true }) other;
  @Column('timestamptz', { nullable: true, transformer: wrapped }) custom;
  @Column('timestamptz', { array: true, nullable: true }) times;
  @Column('date', { nullable: true }) day;
  @Column('tstzrange', { nullable: true }) span;
  @Column('tstzrange', { array: true, nullable: true }) spanList;
  @Column('tstzmultirange', { nullable: true }) spans;
  @Column('tsrange', { nullable: true }) hours;
  @Column('simple-json', { nullable: true }) @Writable() @Type(() => Reminder) reminder: Reminder;
  @ManyToOne(() => Slot) @AsId() slot;
  @Writable() @Type(() => Date) dates: Date[];
}

const timeZone = 'Europe/Oslo';
const plain = new Serializer({ strict: true });
const serializer = new Serializer({ strict: true, timeZone });
const LOCAL = '2026-03-04T10:15';
const INSTANT = new Date('2026-03-04T09:15Z');
const BODY = {
  at: LOCAL,
  plain: LOCAL,
  other: LOCAL,
  times: [LOCAL],
  reminder: { at: LOCAL },
  slot: LOCAL,
  dates: [LOCAL],
};
const issuesOf = (body, by = serializer) => thrownBy(() => by.deserialize(Meeting, body)).issues;

it.each([
  ['json', BODY],
  ['form', 'at=_&plain=_&other=_&times=_&reminder[at]=_&slot=_&dates=_'.replaceAll('_', LOCAL)],
  [
    'xml',
    '<result><at>_</at><plain> _ </plain><other>_</other><times><entry>_</entry></times><reminder><at>_</at></reminder><slot>_</slot><dates>_</dates></result>'.replaceAll(
      '_',
      LOCAL,
    ),
  ],
])('reads a time without an offset from %s', async (format, body) => {
  const expected = {
    ...{ at: INSTANT, plain: INSTANT, other: INSTANT, times: [INSTANT], dates: [INSTANT] },
    ...{ reminder: { at: INSTANT }, slot: { start: INSTANT } },
  };
  expect(serializer.deserialize(Meeting, body, { format })).toEqual(expected);
  expect(plain.deserialize(Meeting, body, { format, timeZone })).toEqual(expected);
});

it('lets the option replace the setting, in the async methods too', async () => {
  const [options, at] = [{ timeZone: 'Asia/Tokyo' }, new Date('2026-03-04T01:15Z')];
  expect(await serializer.deserializeAsync(Meeting, { at: LOCAL }, options)).toEqual({ at });
  expect(await plain.standardSchema(Meeting, options)['~standard'].validate({ at: LOCAL })).toEqual({
    value: { at },
  });
  expect(thrownBy(() => plain.deserialize(Meeting, {}, { timeZone: 'Oslo' })).code).toBe('INVALID_OPTION');
});

it.each([
  ['2026-07-04T10:15:30.5', '2026-07-04T08:15:30.500Z'],
  ['2026-03-04', '2026-03-03T23:00:00.000Z'],
  ['2026-10-25T02:30', '2026-10-25T00:30:00.000Z'],
  ['2026-03-04T10:15-05:00', '2026-03-04T15:15:00.000Z'],
])('reads %s as %s', (at, expected) => {
  const meeting = serializer.deserialize(Meeting, { at, custom: at });
  expect([meeting.at.toJSON(), meeting.custom.date.toJSON()]).toEqual([expected, expected]);
});

it('refuses a time that the clocks skip', () => {
  const at = '2026-03-29T02:30';
  const issues = issuesOf({ at, custom: at, span: `[${at},)` });
  expect(issues.map(({ message }) => message)).toEqual(
    Array(3).fill('Is a time that the clocks skip in this time zone.'),
  );
});

it('names the option where it is missing', () => {
  const issues = issuesOf({ ...BODY, custom: LOCAL }, plain);
  expect(issues.map(({ message }) => message)).toEqual(Array(8).fill(expect.stringContaining('"timeZone"')));
});

it.each([
  [
    'span',
    '[2026-03-04 10:15:00.000001,2026-03-05)',
    '[2026-03-04T09:15:00.000001Z,2026-03-04T23:00:00.000Z)',
  ],
  ['span', '["2026-03-04 10:15+00",infinity)', '["2026-03-04 10:15+00",infinity)'],
  ['span', '[2026-03-04T10:15,2026-03-04T09:30Z)', '[2026-03-04T09:15:00.000Z,2026-03-04T09:30Z)'],
  ['spans', `{empty, (,${LOCAL}]}`, '{empty,(,2026-03-04T09:15:00.000Z]}'],
  ['spanList', [`[${LOCAL},)`], ['[2026-03-04T09:15:00.000Z,)']],
  ['hours', `[${LOCAL},)`, `[${LOCAL},)`],
  ['day', '2026-03-04', '2026-03-04'],
])('reads %s from %j', (key, sent, held) => {
  expect(serializer.deserialize(Meeting, { [key]: sent })).toEqual({ [key]: held });
});

it('has a schema that takes a time without an offset only with the option', () => {
  const passes = (by, body) =>
    addFormats(new Ajv({ allowUnionTypes: true })).validate(by.schema(Meeting, { direction: 'input' }), body);
  expect(passes(serializer, BODY)).toBe(true);
  expect(passes(serializer, { dates: ['2026-03-04'], at: null })).toBe(true);
  expect(passes(serializer, { day: LOCAL })).toBe(false);
  expect(Object.entries(BODY).filter(([key, value]) => passes(plain, { [key]: value }))).toEqual([]);
});
