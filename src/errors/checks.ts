import { isList, isPlainObject } from '../contract/objects';
import { isVersion } from '../contract/version';
import { quote, suggest } from './wording';

/** What a setting, an option or a decorator's argument must be. */
export interface Check {
  /** Ends the sentence "… must be" in an error message, as in `'a function'`. */
  readonly expected: string;
  readonly accepts: (value: unknown) => boolean;
}

export const check = (expected: string, accepts: Check['accepts']): Check => ({ expected, accepts });

export const anything = check('anything', () => true);
export const aFunction = check('a function', (value) => typeof value === 'function');
export const aBoolean = check('true or false', (value) => typeof value === 'boolean');
export const aText = check('text', (value) => typeof value === 'string');
export const aName = check('a name', (value) => typeof value === 'string' && value !== '');
export const aVersion = check(`a version such as 2 or '1.4.0'`, isVersion);
export const aCount = check('a whole number from 0', (value) => isWhole(value) && value >= 0);
export const aSize = check('a whole number from 1', (value) => isWhole(value) && value >= 1);
export const names = check('a list of names', (value) => isList(value) && value.every(aName.accepts));
export const someNames = check('one or more names', (value) => names.accepts(value) && String(value) !== '');

/**
 * The groups that a decorator may name. `'*'` means "every group" only in a call's options. In a decorator it would
 * be an ordinary name that no other group matches, so it is refused.
 */
export const ownGroups = check(
  "one or more names other than '*'",
  (value) => someNames.accepts(value) && !(value as string[]).includes('*'),
);

export function oneOf(...choices: string[]): Check {
  return check(choices.map((choice) => `'${choice}'`).join(' or '), (value) =>
    choices.includes(value as string),
  );
}

export function either(...checks: Check[]): Check {
  const expected = checks.map((each) => each.expected).join(' or ');
  return check(expected, (value) => checks.some((each) => each.accepts(value)));
}

export function optional(required: Check): Check {
  return check(required.expected, (value) => value === undefined || required.accepts(value));
}

export function problemsOf(label: string, value: unknown, { expected, accepts }: Check): string[] {
  return accepts(value) ? [] : [`${label} must be ${expected}.`];
}

/** The mistakes in an options object. A key that is present is checked even if it is `undefined`. */
export function problemsOfOptions(options: unknown, checks: Readonly<Record<string, Check>>): string[] {
  if (!isPlainObject(options)) return ['The options must be a plain object.'];
  const problems: string[] = [];
  for (const key of Object.keys(options)) {
    const known = Object.hasOwn(checks, key) ? checks[key] : undefined;
    if (!known) problems.push(`There is no option ${quote(key)}.${suggest(key, Object.keys(checks))}`);
    else if (!known.accepts(options[key]))
      problems.push(`The option ${quote(key)} must be ${known.expected}.`);
  }
  return problems;
}

function isWhole(value: unknown): value is number {
  return Number.isInteger(value) || value === Infinity;
}
