import { isList, isObject, isPlainObject } from '../../contract/objects';
import type { Limits, SerializerSettings } from '../../contract/settings';
import type { Check } from '../../errors/checks';
import {
  aBoolean,
  aCount,
  aFunction,
  aName,
  anything,
  aSize,
  aText,
  aVersion,
  check,
  either,
  names,
  oneOf,
  optional,
  problemsOfOptions,
} from '../../errors/checks';
import { invalidOption } from '../../errors/serializer-error';
import { isTimeZone } from '../../input/values/time-zone';
import { isEntitySchema } from '../../orm/mapping/target';
import { shapeOf } from '../../plan/views/shape';
import type { Options } from './read-options';

type Checks = Readonly<Record<string, Check>>;

const groups = either(aName, names);
const paths = either(aText, names);
const manager = check(
  'an EntityManager',
  (value) => isObject(value) && aFunction.accepts(value.createQueryBuilder),
);
const unknownKeys = oneOf('error', 'ignore');
const dialect = oneOf('2020-12', 'openapi-3.0');

export const anEntityType = check(
  'a class, an EntitySchema or an entity name',
  (value) => typeof value === 'function' || aName.accepts(value) || isEntitySchema(value),
);
export const aView = check('a view', (value) => shapeOf(value) !== undefined);

const OUTPUT: Checks = {
  groups,
  groupsAt: check(
    'an object of paths and groups',
    (value) => isPlainObject(value) && Object.values(value).every(groups.accepts),
  ),
  // These may come from a client, as `sort` may, and get errors of their own.
  fields: anything,
  omit: anything,
  include: anything,
  includable: paths,
  relations: oneOf('objects', 'ids'),
  expand: paths,
  maxDepth: aCount,
  onCycle: either(oneOf('reference', 'id', 'omit', 'error'), aFunction),
  onMaxDepth: oneOf('omit', 'id', 'reference'),
  onUnloaded: oneOf('omit', 'error'),
  version: aVersion,
  skipNull: aBoolean,
  exclusion: check(
    'a list of ExclusionStrategy objects',
    (value) => isList(value) && value.every(isStrategy),
  ),
  type: check(`${anEntityType.expected}, or an object of those`, isRootType),
  view: either(aView, aName),
  data: anything,
};
const signal = check('an AbortSignal', (value) => isObject(value) && aFunction.accepts(value.throwIfAborted));
const timeZone = check('the name of a time zone, such as "Europe/Oslo"', isTimeZone);
const PAGING: Checks = { pageSize: aSize, maxPageSize: aSize };
const PAGE: Checks = { ...PAGING, page: anything, total: aBoolean };
const LOADING: Checks = {
  load: either(aBoolean, paths),
  withDeletedAt: paths,
  sort: anything,
  sortable: paths,
  nulls: oneOf('first', 'last'),
  query: anything,
  filter: anything,
  filterable: paths,
  search: anything,
  searchable: paths,
  timeZone,
  manager,
  signal,
};
const CSV = allOptional({
  delimiter: check(
    'one character, and no quote or line break',
    (value) => typeof value === 'string' && /^[^"\r\n]$/u.test(value),
  ),
  decimal: oneOf('.', ','),
  bom: aBoolean,
  header: aBoolean,
});

const TEXT: Checks = {
  format: aName,
  indent: check(
    'a number of spaces up to 10, or a tab',
    (value) => value === '\t' || (aCount.accepts(value) && Number(value) <= 10),
  ),
  csv: check('an object', isPlainObject),
};

const EVERY: Checks = {
  ...OUTPUT,
  ...LOADING,
  ...TEXT,
  ...PAGING,
  batchSize: aSize,
  dialect,
};

const BODY: Checks = {
  groups,
  version: aVersion,
  data: anything,
  manager,
  signal,
  unknownKeys,
  timeZone,
  format: oneOf('json', 'form', 'xml', 'auto'),
  contentType: aText,
  validate: check('a function or false', (value) => value === false || aFunction.accepts(value)),
};
const INPUT: Checks = { ...BODY, into: check('an object', isObject), many: aBoolean };
const set = check('an object of property names and values', isPlainObject);
const WRITE: Checks = { ...BODY, set, before: aFunction };
const direction = oneOf('output', 'input');

const OPTIONS = {
  serialize: allOptional(OUTPUT),
  stringify: allOptional({ ...OUTPUT, ...TEXT }),
  serializeAsync: allOptional({ ...OUTPUT, ...LOADING }),
  stringifyAsync: allOptional({ ...OUTPUT, ...LOADING, ...TEXT }),
  stream: allOptional({ ...OUTPUT, ...LOADING, ...TEXT, batchSize: aSize }),
  findPage: allOptional({ ...OUTPUT, ...LOADING, ...PAGE }),
  describe: allOptional({ ...EVERY, ...PAGE, direction }),
  restrict: allOptional({ groups, version: aVersion, data: anything }),
  deserialize: allOptional(INPUT),
  create: allOptional({ ...WRITE, many: aBoolean }),
  update: allOptional(WRITE),
  describeInput: allOptional({ ...INPUT, set: either(set, names), direction, partial: aBoolean, dialect }),
};

export type Method = keyof typeof OPTIONS;

const DEFAULT_LIMITS: Limits = {
  depth: 512,
  objects: 2_000_000,
  loadedRows: 100_000,
  fields: 1000,
  inputBytes: 16 * 2 ** 20,
  // Its default follows `inputBytes`.
  inputValues: undefined,
  nestedRows: 10_000,
};
const LIMITS = allOptional(Object.fromEntries(Object.keys(DEFAULT_LIMITS).map((name) => [name, aSize])));

const onlyPerCall = check('given with each call, since it comes from a client', () => false);
const SETTINGS = allOptional({
  ...EVERY,
  include: onlyPerCall,
  sort: onlyPerCall,
  query: onlyPerCall,
  filter: onlyPerCall,
  search: onlyPerCall,
  cursorSecret: aName,
  validate: aFunction,
  unknownKeys,
  dataSource: check('a DataSource', (value) => isObject(value) && isList(value.entityMetadatas)),
  naming: either(oneOf('snakeCase', 'kebabCase'), aFunction),
  exclusionPolicy: oneOf('all', 'none'),
  ungrouped: oneOf('default', 'always'),
  undeclared: oneOf('exclude', 'include'),
  compile: aBoolean,
  prepare: aBoolean,
  limits: check('an object', isPlainObject),
  strictGroups: aBoolean,
  strict: aBoolean,
  toJSON: oneOf('use', 'ignore'),
  classTransformerStorage: check('an object', isObject),
});

export function checkOptions(options: unknown, method: Method): void {
  const problems = problemsOfOptions(options, OPTIONS[method]);
  if (problems.length === 0) problems.push(...problemsOfCsv(options as Options));
  if (problems.length === 0) return;
  if (!isPlainObject(options))
    throw invalidOption('Say how to write it with a group, a list of groups, a view or an options object.');
  const misplaced = (checks: Checks): string | undefined =>
    Object.keys(options).find((key) => Object.hasOwn(checks, key) && !Object.hasOwn(OPTIONS[method], key));
  const forPage = misplaced(PAGE);
  if (forPage) throw invalidOption(`The option "${forPage}" is only for findPage.`);
  const [forAsync, forText] = [misplaced(LOADING), misplaced(TEXT)];
  if (forAsync)
    throw invalidOption(`The option "${forAsync}" is only for serializeAsync, stringifyAsync and stream.`);
  if (forText)
    throw invalidOption(
      `There is no option "${forText}" here. It is for stringify, stringifyAsync and stream.`,
    );
  throw invalidOption(problems.join(' '));
}

/** @returns The limits, with their defaults. */
export function checkSettings(settings: SerializerSettings): Limits {
  const problems = problemsOfOptions(settings, SETTINGS);
  if (problems.length === 0)
    problems.push(...problemsOfOptions(settings.limits ?? {}, LIMITS), ...problemsOfCsv(settings));
  if (problems.length > 0) throw invalidOption(problems.join(' '));
  return withDefaults(DEFAULT_LIMITS, settings.limits ?? {});
}

/** An option that is `undefined` counts as not given. */
export function withDefaults<T extends object>(defaults: T, given: Partial<T>): T {
  const merged = { ...defaults };
  for (const key of Reflect.ownKeys(given) as (keyof T)[]) {
    if (given[key] !== undefined) merged[key] = given[key];
  }
  return merged;
}

function problemsOfCsv({ csv }: Pick<Options, 'csv'>): string[] {
  return csv ? problemsOfOptions(csv, CSV) : [];
}

function allOptional(checks: Checks): Checks {
  return Object.fromEntries(Object.entries(checks).map(([name, each]) => [name, optional(each)]));
}

function isRootType(value: unknown): boolean {
  return anEntityType.accepts(value) || (isPlainObject(value) && Object.values(value).every(isRootType));
}

function isStrategy(value: unknown): boolean {
  if (!isObject(value) || !optional(aText).accepts(value.cacheKey)) return false;
  if (!optional(names).accepts(value.reads)) return false;
  const questions = [value.shouldSkipClass, value.shouldSkipProperty];
  return questions.some(aFunction.accepts) && questions.every(optional(aFunction).accepts);
}
