import { isObject } from '../../contract/objects';

// Whether the database found a row to match the `where` of its `@Visible`. The answer holds only for the caller
// whose query it was, so it is kept with a token for that caller.

const verdicts = new WeakMap<object, { readonly caller: object; readonly isVisible: boolean }>();

export function noteVerdict(row: object, caller: object, isVisible: boolean): void {
  verdicts.set(row, { caller, isVisible });
}

/** `undefined` for a row that no query of this caller has judged. */
export function verdictOn(row: object, caller: object | undefined): boolean | undefined {
  const verdict = caller && verdicts.get(row);
  return verdict?.caller === caller ? verdict?.isVisible : undefined;
}

/** Whether a query of this caller found a row hidden. A to-one relation holds such a row until it is written. */
export function isHiddenRow(value: unknown, caller: object | undefined): boolean {
  return isObject(value) && verdictOn(value, caller) === false;
}

export function copyVerdict(row: object, clone: object): void {
  const verdict = verdicts.get(row);
  if (verdict) verdicts.set(clone, verdict);
}
