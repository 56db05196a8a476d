import { isList } from '../contract/objects';
import type { Json } from '../contract/types';
import { callbackFailed } from '../errors/failures';
import type { Format, Pass } from './encoder';

/** JSON needs no visitor of its own, since it is the text of plain data. */
export const JSON_FORMAT: Format = {
  mediaType: 'application/json',
  option: 'indent',
  whole: ({ indent }) => ({ textOf: (result) => jsonTextOf(result, indent) }),
  list({ indent }) {
    const closing = indent ? '\n]' : ']';
    let isOpen = false;
    const textOf = (items: Json): string => {
      if ((items as Json[]).length === 0) return '';
      const text = (isOpen ? ',' : '[') + jsonTextOf(items, indent).slice(1, -closing.length);
      isOpen = true;
      return text;
    };
    return { batch: () => ({ textOf }), end: () => (isOpen ? closing : '[]') };
  },
};

const LINES: Pass = {
  textOf: (result) => (isList(result) ? result : [result]).map((item) => `${jsonTextOf(item)}\n`).join(''),
};

/** A line of JSON for each item of a list. */
export const NDJSON_FORMAT: Format = {
  mediaType: 'application/x-ndjson',
  whole: () => LINES,
  list: () => ({ batch: () => LINES, end: () => '' }),
};

export function jsonTextOf(value: Json, indent?: string): string {
  try {
    return JSON.stringify(value, undefined, indent);
  } catch (error) {
    throw callbackFailed(error, 'The format "json"');
  }
}
