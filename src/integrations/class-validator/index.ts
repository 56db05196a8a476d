import type { ValidationError, ValidatorOptions } from 'class-validator';
import type { Validator, ValidationIssue } from '../../contract/input';
import { isSynchronous } from '../../input/validation/validate';
import { validateAndWait, validateAtOnce } from './executor';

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
  return (entity: object, context) =>
    isSynchronous(context)
      ? issuesOf(validateAtOnce(entity, all))
      : validateAndWait(entity, all).then(issuesOf);
}

function issuesOf(errors: readonly ValidationError[], above: readonly string[] = []): ValidationIssue[] {
  return errors.flatMap(({ property, constraints = {}, children = [] }) => {
    const path = property === undefined ? above : [...above, String(property)];
    return [...Object.values(constraints).map((message) => ({ path, message })), ...issuesOf(children, path)];
  });
}
