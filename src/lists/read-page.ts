import { isPlainObject } from '../contract/objects';
import { InputError, type IssueCode } from '../errors/input-error';
import { isSent } from './read-query';

export const PAGE_SIZE = 20;
export const MAX_PAGE_SIZE = 100;
/** Further than any table goes, and near enough for every database's `OFFSET`. */
const LAST_NUMBER = 1e9;
const KEYS = ['size', 'number', 'after', 'before'];

/** Which page a client wants. It has a number unless it has a cursor. */
export interface GivenPage {
  readonly size: number;
  readonly number: number;
  readonly cursor: { readonly side: 'after' | 'before'; readonly text: unknown } | undefined;
}

export interface PageSizes {
  readonly pageSize?: number | undefined;
  readonly maxPageSize?: number | undefined;
}

/** The usual and the largest size. Where the server gives only one of them, the other makes room for it. */
export function pageSizesOf({ pageSize, maxPageSize }: PageSizes): { usual: number; most: number } {
  const most = maxPageSize ?? Math.max(MAX_PAGE_SIZE, pageSize ?? 0);
  return { usual: Math.min(pageSize ?? PAGE_SIZE, most), most };
}

/** Reads `page`, which may be anything that a client sent. */
export function readPage(given: unknown, sizes: PageSizes): GivenPage {
  const page = isSent(given) ? given : {};
  if (!isPlainObject(page))
    throw badPage('', 'TYPE', 'Must have keys, as in page[number]=2 or page[size]=50.');
  const unknown = Object.keys(page).find((key) => !KEYS.includes(key));
  if (unknown !== undefined) throw badPage('', 'UNKNOWN_KEY', `Takes only these keys: ${KEYS.join(', ')}.`);
  const [start, ...others] = KEYS.slice(1).filter((key) => isSent(page[key]));
  if (others.length > 0) throw badPage('', 'CONFLICT', 'Takes only one of number, after and before.');

  const wholeNumber = (key: string, most: number): number | undefined => {
    if (!isSent(page[key])) return undefined;
    const value = typeof page[key] === 'string' && /^\d+$/.test(page[key]) ? Number(page[key]) : page[key];
    if (Number.isInteger(value) && Number(value) >= 1 && Number(value) <= most) return Number(value);
    throw badPage(key, 'RANGE', `Must be a whole number from 1 to ${most}.`);
  };
  const { usual, most } = pageSizesOf(sizes);
  return {
    size: wholeNumber('size', most) ?? usual,
    number: wholeNumber('number', LAST_NUMBER) ?? 1,
    cursor: start === 'after' || start === 'before' ? { side: start, text: page[start] } : undefined,
  };
}

export function badCursor(side: string): InputError {
  return badPage(
    side,
    'INVALID',
    'Is no cursor of this list in this order. Start again from the first page.',
  );
}

function badPage(key: string, code: IssueCode, message: string): InputError {
  return new InputError([{ path: key ? `page.${key}` : 'page', code, message }]);
}
