import { types } from 'node:util';
import type { Transformer } from '../contract/context';
import { isList } from '../contract/objects';
import { writeDate } from './iso-date';

/** These map a value to another. */
export const VALUE_TRANSFORMERS: ReadonlyMap<string, Transformer> = new Map([
  ['lower', eachItem((value) => (typeof value === 'string' ? value.toLowerCase() : value))],
  ['upper', eachItem((value) => (typeof value === 'string' ? value.toUpperCase() : value))],
  ['datetime', eachItem(datetime)],
]);

/** These read members of entities. The planner builds them, so that they cannot show what is hidden. */
export const PLANNED_TRANSFORMERS: readonly string[] = ['id', 'title', 'values'];

function datetime(value: unknown): unknown {
  if (typeof value === 'string' || typeof value === 'number') return writeDate(new Date(value));
  return types.isDate(value) ? writeDate(value) : value;
}

function eachItem(transform: (value: unknown) => unknown): Transformer {
  return (value: unknown) => (isList(value) ? value.map(transform) : transform(value));
}
