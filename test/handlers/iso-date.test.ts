import fc from 'fast-check';
import { Serializer } from 'typeorm-serializer';
import { range } from '../support';

const serializer = new Serializer();
const expectIso = (dates) =>
  expect(serializer.serialize(dates)).toEqual(dates.map((date) => date.toISOString()));

it('writes every day of a 400-year cycle as toISOString does', () => {
  expectIso(range(146_097, (day) => new Date(Date.UTC(1800, 0, day) + day * 591)));
});

it('does so at the edges of four-digit years, and anywhere else', () => {
  const edges = ['0000-01-01', '0000-03-01', '1970-01-01', '+010000-01-01'].map((day) =>
    Date.parse(`${day}T00:00:00Z`),
  );
  expectIso(edges.flatMap((time) => [new Date(time - 1), new Date(time)]));
  expectIso(
    fc
      .sample(fc.integer({ min: -7e13, max: 3e14 }), { numRuns: 20_000, seed: 1 })
      .map((time) => new Date(time)),
  );
});
