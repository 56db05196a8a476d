import type { SelectedSource } from '../metadata/model';
import { originalOf } from '../metadata/stand-in';
import { selectedValueOf } from '../orm/rows/selected-values';
import { relationOwnerOf } from './relations/relation-owner';
import type { ObjectFrame } from './run';

/** A time as SQLite has it: in UTC, without saying so. */
const WITHOUT_ZONE = /^(\d{4}-\d\d-\d\d)[ T](\d\d:[\d:.]+)$/;

/** Drivers differ in what they give for an expression: `'3'` or `3`, `1` or `true`, text or a `Date`. */
const CONVERSIONS = new Map<unknown, (value: string | number | bigint | boolean) => unknown>([
  [Number, Number],
  [String, String],
  [BigInt, BigInt],
  [Boolean, (value) => Number(value) !== 0],
  [
    Date,
    (value) => new Date(typeof value === 'string' ? value.replace(WITHOUT_ZONE, '$1T$2Z') : Number(value)),
  ],
]);

/** The value of a `@Selected`, as its `@Type`. */
export function readSelected({ alias, type }: SelectedSource, frame: ObjectFrame): unknown {
  const value = selectedValueOf(originalOf(relationOwnerOf(frame).entity), alias);
  const convert = CONVERSIONS.get(type);
  return convert && value !== undefined && typeof value !== 'object' ? convert(value as string) : value;
}
