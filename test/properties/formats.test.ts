import { text } from 'node:stream/consumers';
import { parse } from 'csv-parse/sync';
import { SaxesParser } from 'saxes';
import { asyncOutcomeOf, holds, outcomeOf } from './holds';
import { argumentsOf } from './calls';
import { expectNoSecret, UNNAMED } from './secrets';

// Parsers that the library does not use read each format back to what `serialize` gives.

const isObject = (value) => typeof value === 'object' && value !== null;

/** Data as XML's default shape keeps it: `null`, text, or a list of `[name, value]`. */
function asElements(value) {
  if (!isObject(value)) return value === null ? null : String(value);
  const entries = Object.entries(value).map(([key, inner]) => [
    Array.isArray(value) ? 'entry' : key,
    asElements(inner),
  ]);
  return entries.length > 0 ? entries : '';
}

function parseXml(xml) {
  const open = [{ children: [] }];
  const parser = new SaxesParser({ xmlns: true });
  parser.on('opentag', () => open.push({ children: [], content: '' }));
  parser.on('text', (content) => (open.at(-1).content += content));
  parser.on('closetag', ({ name, attributes }) => {
    const { children, content } = open.pop();
    const value = attributes['xsi:nil'] ? null : children.length > 0 ? children : content;
    open.at(-1).children.push([attributes.key?.value ?? name, value]);
  });
  parser.write(xml).close();
  return open[0].children[0][1];
}

holds('XML reads back to the same data, streamed and indented too', { share: 0.3 }, async (world, call) => {
  const { roots, how } = argumentsOf(world, { ...call, wrap: 'list' });
  const { result, code } = outcomeOf(() => world.compiled.serialize(roots, how));
  if (code) return false;
  const streamed = await text(
    world.compiled.stream(roots, { ...how, format: 'xml', indent: 1, load: false }),
  );
  expect([world.compiled.stringify(roots, { ...how, format: 'xml' }), streamed].map(parseXml)).toEqual([
    asElements(result),
    asElements(result),
  ]);
  return true;
});

/** The cells that an object must have, by header. A cell holds a value as JSON or as text. */
function cellsOf(object, header, prefix = '') {
  return Object.entries(object).flatMap(([key, value]) => {
    const name = prefix + key;
    if (value === null) return [];
    if (header.includes(name)) return [[name, [JSON.stringify(value), String(value), `'${value}`]]];
    if (isObject(value)) return cellsOf(value, header, `${name}.`);
    return [[header.find((each) => each.startsWith(`${name}.`) && /id$/i.test(each)), [String(value)]]];
  });
}

holds('CSV reads back to the same data, and holds no secret', { share: 0.5 }, async (world, call) => {
  const { roots, how: given } = argumentsOf(world, { ...call, wrap: 'list' });
  // A relation that the rows hold, and that no call would load, has no columns until it is named.
  const omitted = [];
  const how = () => ({ ...given, omit: [given.omit ?? [], omitted].flat().join() });
  if (outcomeOf(() => world.compiled.serialize(roots, given)).code) return false;
  let outcome;
  while (!outcome) {
    outcome = await asyncOutcomeOf(() =>
      text(world.compiled.stream(roots, { ...how(), format: 'csv', load: false })),
    ).catch((error) => {
      expectNoSecret(error.message);
      if (!error.message.includes('has no column')) throw error;
      if (omitted.includes(error.path)) return { code: error.code };
      omitted.push(error.path);
    });
  }
  if (outcome.code) return false;
  expectNoSecret(outcome);
  expect(world.compiled.stringify(roots, { ...how(), format: 'csv' })).toBe(outcome.result);

  const [header = [], ...records] = parse(outcome.result);
  expect(header.join()).not.toContain(UNNAMED);
  const rows = world.compiled.serialize(roots, how());
  if (header.length === 0) return false;
  expect(records).toHaveLength(rows.length);
  rows.forEach((row, index) => {
    const expected = new Map(cellsOf(row, header));
    expect([...expected.keys()]).not.toContain(undefined);
    header.forEach((name, at) => expect(expected.get(name) ?? ['']).toContain(records[index][at]));
  });
  return true;
});
