import { BOOLEAN, columnType } from '../input/values/column-type';
import { typedText } from '../input/text/typed-text';
import { Fault, type ValueType, wrongType } from '../input/values/fault';
import { endOfDay, readDateTime } from '../input/values/read-date';
import { readTextWithoutNul } from '../input/values/read-text';
import type { DatabaseKind } from '../orm/mapping/database-kind';
import { type Check, Span } from '../orm/query/filters';
import { comparisonsOf } from '../plan/paths/check-usable-paths';
import type { PlannedRoute } from '../plan/paths/plan-route';
import { type Operator, OPERATORS } from './read-filter';
import { QUERY_SYNTAX } from './read-query';

const COUNT: ValueType = {
  schema: { type: 'integer' },
  read: (value) => (Number.isSafeInteger(value) ? value : wrongType('a whole number', value)),
};
const TEXT: ValueType = { schema: { type: 'string' }, read: readTextWithoutNul };

const SIGNS = { lt: '<', lte: '<=', gt: '>', gte: '>=' } as const;
const PLACES = { contains: 'anywhere', startsWith: 'start', endsWith: 'end' } as const;
/** The day after it may lie in the year 10000, which not every database has. */
const LAST_DAY = Date.UTC(9999, 11, 30);

/** The operators that a filter takes for a name. */
export function operatorsOf(route: PlannedRoute): readonly Operator[] {
  const isFlag = route.aggregate?.plan.subset?.source.rule.gives === 'exists';
  const comparisons = route.column ? comparisonsOf(route.column) : isFlag ? 'equality' : 'order';
  return OPERATORS.filter((operator) => {
    if (operator in PLACES) return comparisons === 'text';
    return operator in SIGNS ? comparisons === 'text' || comparisons === 'order' : comparisons !== 'none';
  });
}

/** What one value of an operator must be. It is what a form would take, but text may be longer than its column. */
export function valueTypeOf(
  { column, aggregate }: PlannedRoute,
  operator: Operator,
  database: DatabaseKind,
): ValueType {
  if (operator === 'null') return BOOLEAN;
  if (!column) return aggregate?.plan.subset?.source.rule.gives === 'exists' ? BOOLEAN : COUNT;
  return comparisonsOf(column) === 'text' ? TEXT : columnType({ ...column, nullable: false }, database);
}

export interface Reading {
  readonly database: DatabaseKind;
  readonly timeZone: string | undefined;
}

/** The check that one condition stands for, or what is wrong with it. */
export function checkOf(
  route: PlannedRoute,
  operator: Operator,
  given: readonly unknown[],
  reading: Reading,
): Check | Fault {
  const operators = operatorsOf(route);
  if (!operators.includes(operator))
    return new Fault('UNKNOWN_KEY', `Takes only these operators: ${operators.join(', ')}.`);
  // In JSON, `{ assignee: null }` is the natural way to say it.
  if ((operator === 'eq' || operator === 'ne') && given[0] === null)
    return checkOf(route, 'null', [operator === 'eq'], reading);

  const type = valueTypeOf(route, operator, reading.database);
  const isTime = route.column?.kind === 'datetime' && operator !== 'null';
  const values = given.map((each) => (isTime ? spanOf(each, type, reading) : valueOf(each, type)));
  const fault = values.find((each) => each instanceof Fault);
  if (fault) return fault;
  const [value] = values;
  switch (operator) {
    case 'eq':
    case 'in':
      return { kind: 'oneOf', values };
    case 'ne':
    case 'nin':
      return { kind: 'noneOf', values };
    case 'null':
      return { kind: !value ? 'notNull' : route.isRelation && route.hops.at(-1)?.many ? 'noRow' : 'null' };
    case 'contains':
    case 'startsWith':
    case 'endsWith':
      return { kind: 'has', text: value as string, at: PLACES[operator] };
    default:
      return { kind: 'compare', sign: SIGNS[operator], value };
  }
}

function valueOf(given: unknown, { schema, read }: ValueType): unknown {
  const value = typedText(given, schema, QUERY_SYNTAX, read);
  return value instanceof Fault ? value : read(value);
}

/** A day stands for all of it. An instant stands for its millisecond, which is all that a client is shown of it. */
function spanOf(given: unknown, type: ValueType, { timeZone }: Reading): Span | Fault {
  const from = readDateTime(given, timeZone);
  const checked = from instanceof Fault ? from : type.read(from);
  if (checked instanceof Fault) return checked;
  const before = endOfDay(given, timeZone) ?? new Date((from as Date).getTime() + 1);
  return new Span(from as Date, before.getTime() > LAST_DAY ? undefined : before);
}
