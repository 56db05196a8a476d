import { isObject } from '../../contract/objects';

// Whether the database found a row to match the `where` of its `@Visible`. The answer holds only for the viewer whose
// query it was, so it is kept with that viewer.

const marks = new WeakMap<object, { readonly viewer: object; readonly isVisible: boolean }>();

/** Only `row-notes.ts` and `judge-rows.ts` may call it, since they read the answer from the query. The linter checks that. */
export function markRow(row: object, viewer: object, isVisible: boolean): void {
  marks.set(row, { viewer, isVisible });
}

/** `undefined` for a row that no query of this viewer has judged. */
export function verdictOn(row: object, viewer: object | undefined): boolean | undefined {
  const mark = viewer && marks.get(row);
  return mark?.viewer === viewer ? mark?.isVisible : undefined;
}

/** Whether a query of this viewer found a row hidden. A to-one relation holds such a row until it is written. */
export function isHiddenRow(value: unknown, viewer: object | undefined): boolean {
  return isObject(value) && verdictOn(value, viewer) === false;
}

export function copyMark(row: object, clone: object): void {
  const mark = marks.get(row);
  if (mark) marks.set(clone, mark);
}

/** Marks a list of ids as visible if all the rows that it was made of are, so that writing it takes no further query. */
export function markIds(ids: object, rows: readonly object[], viewer: object): void {
  if (rows.every((row) => verdictOn(row, viewer) === true)) markRow(ids, viewer, true);
}
