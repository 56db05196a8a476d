import { types } from 'node:util';
import type { Transformer } from '../contract/context';
import { isList } from '../contract/objects';
import { writeDate } from './iso-date';

/** The built-in transformers that need only the value, as in `@Transform('lower')`. */
export const VALUE_TRANSFORMERS: ReadonlyMap<string, Transformer> = new Map([
  ['lower', eachItem((value) => (typeof value === 'string' ? value.toLowerCase() : value))],
  ['upper', eachItem((value) => (typeof value === 'string' ? value.toUpperCase() : value))],
  ['datetime', eachItem(datetime)],
]);

/**
 * The built-in transformers that read members of entities. They are part of the plan rather than functions, so that
 * they cannot show a hidden member.
 */
export const PLANNED_TRANSFORMERS: readonly string[] = ['id', 'title', 'values'];

function datetime(value: unknown): unknown {
  if (typeof value === 'string' || typeof value === 'number') return writeDate(new Date(value));
  return types.isDate(value) ? writeDate(value) : value;
}

function eachItem(transform: (value: unknown) => unknown): Transformer {
  return (value: unknown) => (isList(value) ? value.map(transform) : transform(value));
}
