import fc from 'fast-check';
import { isToMany, outputNameOf, PATHS, SEARCHABLE, SORTABLE, TYPES } from './find-pages-model';

// Generates what a client may ask for, and says in plain JavaScript what that means.

const TEXT_TESTS = { contains: 'includes', startsWith: 'startsWith', endsWith: 'endsWith' };
const WORDS = ['a', 'B', 'aX', 'nn', '%', '_', '\\', '!', '[x]', "'?", ':p', 'a_'];
const DAY = 86_400_000;

const typeOf = (path) => TYPES[PATHS[path] ?? 'int'];
const keyOf = (path, value) => (typeOf(path).key ?? ((same) => same))(value);

function valuesFor(path) {
  const { values, isInstant } = typeOf(path);
  if (!isInstant) return fc.constantFrom(...values.filter((value) => value !== ''));
  return fc.constantFrom(...values.flatMap((each) => [each.slice(0, 10), new Date(each).toJSON()]));
}

function conditionsOn(path) {
  const { isUnordered, isText } = typeOf(path);
  const using = (operators, value) =>
    fc.record({ path: fc.constant(path), operator: fc.constantFrom(...operators), value });
  return fc.oneof(
    using(['eq', 'ne'], valuesFor(path)),
    using(['in', 'nin'], fc.array(valuesFor(path), { minLength: 1, maxLength: 3 })),
    using(['null'], fc.boolean()),
    ...(isUnordered ? [] : [using(['lt', 'lte', 'gt', 'gte'], valuesFor(path))]),
    ...(isText ? [using(Object.keys(TEXT_TESTS), fc.constantFrom(...WORDS))] : []),
  );
}

/** Half of these lists keep to one relation, since their entries must then hold for the same row. */
const conditions = (minLength) => {
  const among = (start) =>
    fc.uniqueArray(
      fc.oneof(
        ...Object.keys(PATHS)
          .filter((path) => path.startsWith(start))
          .map(conditionsOn),
      ),
      {
        minLength,
        maxLength: 2,
        selector: ({ path, operator }) => path + operator,
      },
    );
  return fc.oneof(...['', '', '', 'owner', 'notes', 'tags'].map(among));
};
const seldom = (arbitrary) => fc.oneof(fc.constant([]), fc.constant([]), fc.constant([]), arbitrary);

export const filters = fc.record({
  all: conditions(0),
  any: seldom(fc.array(conditions(1), { minLength: 1, maxLength: 3 })),
  words: seldom(fc.array(fc.constantFrom(...WORDS), { minLength: 1, maxLength: 2 })),
});

export const keysAmong = (paths, maxLength) =>
  fc.uniqueArray(fc.record({ path: fc.constantFrom(...paths), descending: fc.boolean() }), {
    maxLength,
    selector: ({ path }) => path,
  });
export const sorts = keysAmong(SORTABLE, 3);

export function queryOf({ all = [], any = [], words = [] }, sort = []) {
  const pairsOf = (start, list) =>
    list.flatMap(({ path, operator, value }) =>
      [value].flat().map((each) => [`${start}[${outputNameOf(path)}][${operator}]`, String(each)]),
    );
  return String(
    new URLSearchParams([
      ...pairsOf('filter', all),
      ...any.flatMap((list, at) => pairsOf(`filter[$or][${at}]`, list)),
      ['search', words.join(' ')],
      ['sort', sort.map(({ path, descending }) => (descending ? '-' : '') + outputNameOf(path)).join()],
    ]),
  );
}

export function matches(item, { all, any, words }) {
  const holds = (list) =>
    holdFor(
      item,
      list.map((each) => ({ ...each, names: each.path.split('.') })),
    );
  return (
    holds(all) &&
    (any.length === 0 || any.some(holds)) &&
    words.every((value) => SEARCHABLE.some((path) => holds([{ path, operator: 'contains', value }])))
  );
}

/** Whether all conditions hold for a row, which is `null` behind an empty to-one relation. */
function holdFor(row, list) {
  return [...new Set(list.map(({ names }) => names[0]))].every((name) => {
    const same = list.filter(({ names }) => names[0] === name);
    const value = row?.[name] ?? null;
    const below = (some) =>
      some.map((each) => ({ ...each, names: each.names.length > 1 ? each.names.slice(1) : ['id'] }));
    if (['owner', 'team', 'author', 'place'].includes(name)) return holdFor(value, below(same));
    if (!isToMany(name)) return same.every((each) => passes(value, each));
    const rows = value ?? [];
    const ofRow = same.filter(
      ({ names, operator, value }) => !(names.length === 1 && operator === 'null' && value),
    );
    return (
      (ofRow.length === same.length || rows.length === 0) &&
      (ofRow.length === 0 || rows.some((each) => holdFor(each, below(ofRow))))
    );
  });
}

function passes(stored, { path, operator, value }) {
  if (operator === 'null') return (stored === null) === value;
  if (stored === null) return operator === 'ne' || operator === 'nin';
  if (operator in TEXT_TESTS) return stored.toLowerCase()[TEXT_TESTS[operator]](value.toLowerCase());
  const signs = [value].flat().map((given) => {
    if (!typeOf(path).isInstant) return signOf(keyOf(path, stored), keyOf(path, given));
    const since = Date.parse(stored) - Date.parse(given);
    return since < 0 ? -1 : Number(since >= (given.includes('T') ? 1 : DAY));
  });
  const [[sign], isAmong] = [signs, signs.includes(0)];
  return {
    eq: isAmong,
    in: isAmong,
    ne: !isAmong,
    nin: !isAmong,
    lt: sign < 0,
    lte: sign <= 0,
    gt: sign > 0,
    gte: sign >= 0,
  }[operator];
}

const signOf = (a, b) => (a < b ? -1 : Number(a > b));

/** What a row is sorted by under a path. A relation stands for its id. */
export function sortValueOf(row, path) {
  const value = path.split('.').reduce((owner, name) => owner?.[name] ?? null, row);
  return value === null ? null : keyOf(path, value.id ?? value);
}

/** Compares two lists of sort values. */
export function compareBy(keys, a, b) {
  const signs = keys.map(({ descending, nulls }, at) =>
    a[at] === null || b[at] === null
      ? (Number(a[at] === null) - Number(b[at] === null)) * (nulls === 'first' ? -1 : 1)
      : signOf(a[at], b[at]) * (descending ? -1 : 1),
  );
  return signs.find((sign) => sign !== 0) ?? 0;
}
