import { closest, distance } from 'fastest-levenshtein';

const LONGEST_QUOTE = 80;

/** Quotes a name for a message. It may be a client's, so it is cut short and escaped. */
export function quote(name: string): string {
  return JSON.stringify(name.length > LONGEST_QUOTE ? `${name.slice(0, LONGEST_QUOTE)}…` : name);
}

/** A sentence that offers the nearest right name, or else lists the right names. Starts with a space. */
export function suggest(name: string, candidates: Iterable<string>): string {
  const names = [...new Set(candidates)];
  if (names.length === 0) return '';
  const typed = name.slice(0, LONGEST_QUOTE);
  const nearest = closest(typed, names);
  if (distance(typed, nearest) <= Math.max(2, typed.length / 2)) return ` Did you mean ${quote(nearest)}?`;
  return ` Use one of: ${names.slice(0, 30).join(', ')}${names.length > 30 ? ', …' : '.'}`;
}

/** Names the kind of a value without showing it. */
export function kindOf(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (Array.isArray(value)) return 'a list';
  if (typeof value === 'string') return 'text';
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}
