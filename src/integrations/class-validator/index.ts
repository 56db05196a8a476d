import type { Class } from '../../contract/types';
import { isObject, isList } from '../../contract/objects';
import { asyncRequired } from '../../input/answers';
import { isSynchronous } from '../../input/validation/validate';
import type { Validator, ValidationIssue } from '../../contract/input';
import {
  getMetadataStorage,
  validate,
  validateSync,
  type ValidationError,
  type ValidatorOptions,
} from 'class-validator';

/**
 * Makes a validator for `deserialize` that runs class-validator's decorators.
 * @param options class-validator's own, such as `groups` or `stopAtFirstError`.
 * @example
 * ```ts
 * const validating = new Serializer({ dataSource, strict: true, validate: classValidator() });
 * ```
 */
export function classValidator(options: ValidatorOptions = {}): Validator {
  // By default class-validator refuses an object whose class has none of its decorators.
  const all = { forbidUnknownValues: false, ...options };
  return (entity: object, context) => {
    if (!isSynchronous(context)) return validate(entity, all).then(issuesOf);
    const asking = classWithAsyncCheck(entity, all, new Set());
    if (asking) throw asyncRequired(asking, 'has an async class-validator constraint');
    return issuesOf(validateSync(entity, all));
  };
}

function issuesOf(errors: readonly ValidationError[], above: readonly string[] = []): ValidationIssue[] {
  return errors.flatMap(({ property, constraints = {}, children = [] }) => {
    const path = property === undefined ? above : [...above, String(property)];
    return [...Object.values(constraints).map((message) => ({ path, message })), ...issuesOf(children, path)];
  });
}

/** `validateSync` passes over async constraints without a word, so they are looked for first. */
function classWithAsyncCheck(
  value: unknown,
  options: ValidatorOptions,
  seen: Set<unknown>,
): string | undefined {
  if (!isObject(value) || seen.has(value)) return undefined;
  seen.add(value);
  const firstIn = (values: readonly unknown[]): string | undefined =>
    values.map((each) => classWithAsyncCheck(each, options, seen)).find(Boolean);
  if (isList(value)) return firstIn(value);
  const type = (value as object).constructor as Class | undefined;
  if (typeof type !== 'function') return undefined;

  const storage = getMetadataStorage();
  const { always = false, strictGroups = false, groups } = options;
  const rules = storage.getTargetValidationMetadatas(type, '', always, strictGroups, groups);
  const isAsync = rules
    .flatMap(({ constraintCls }) => storage.getTargetValidatorConstraints(constraintCls))
    .some(({ async }) => async);
  const nested = rules.filter(({ type }) => type === 'nestedValidation');
  return isAsync ? type.name : firstIn(nested.map(({ propertyName }) => value[propertyName]));
}
