import { type Dictionary, isObject } from '../contract/objects';
import type { Limits } from '../contract/settings';
import { invalidOption } from '../errors/serializer-error';
import { BodyCount } from '../input/body-limits';
import { plainSyntax } from '../input/text/form';
import { parseForm } from '../input/text/parse-form';

/** All that a query string can set. `groups` is not among these. */
const NAMES = ['fields', 'omit', 'include', 'sort', 'filter', 'search', 'page'] as const;
const IS_OURS = new RegExp(`^(${NAMES.join('|')})($|[=[.]|%5[bB])`);

/** Far more than any filter needs, and little enough to read at once. */
const MOST_VALUES = 100_000;

/** The syntax of what a query string or a JSON body gives. */
export const QUERY_SYNTAX = plainSyntax(false);

export type QueryParts = Partial<Record<(typeof NAMES)[number], unknown>>;

/** Reads a query string, `URLSearchParams`, or what a framework parsed. Other keys are not even looked at. */
export function readQuery(query: unknown, limits: Limits): QueryParts {
  const count = new BodyCount(
    { ...limits, inputValues: MOST_VALUES, depth: 20 },
    'fields and values inside them',
  );
  const parts = parseForm(ourPartOf(query), count, () => false) as Dictionary;
  // `fields[]=a` and `fields[0]=a` are lists too.
  for (const name of ['fields', 'omit', 'include', 'sort'])
    if (QUERY_SYNTAX.isList(parts[name])) parts[name] = QUERY_SYNTAX.itemsOf(parts[name]);
  return parts;
}

function ourPartOf(query: unknown): string | Dictionary {
  if (typeof query === 'string' || Object.prototype.toString.call(query) === '[object URLSearchParams]') {
    const pairs = String(query)
      .replace(/^[^?=&]*\?/, '')
      .split('&');
    return pairs.filter((pair) => IS_OURS.test(pair)).join('&');
  }
  if (!isObject(query) || Symbol.iterator in query || query instanceof URL)
    throw invalidOption(
      'The option "query" must be a query string, URLSearchParams, or an object that was parsed from one.',
    );
  return Object.fromEntries(Object.entries(query).filter(([key]) => IS_OURS.test(key)));
}

/** Whether a client has said anything by this part of its query. A blank form field says nothing. */
export function isSent(part: unknown): boolean {
  return part !== undefined && part !== null && part !== '';
}
