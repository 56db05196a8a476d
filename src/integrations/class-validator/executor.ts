import { getMetadataStorage, type ValidationError, Validator, type ValidatorOptions } from 'class-validator';
import { types } from 'node:util';
import { abandon } from '../../errors/failures';
import { asyncRequired } from '../../input/answers';
import { tooMany } from '../../input/body-limits';

type Check = [
  object: object,
  value: unknown,
  name: string,
  defined: unknown,
  rules: readonly { readonly name?: string }[],
  errors: ValidationError[],
];

/** The part of class-validator's executor that is used here. It is the same in 0.14 and 0.15. */
interface Executor {
  readonly awaitingPromises: PromiseLike<unknown>[];
  /** Checks the entity, and each object that `@ValidateNested` reaches. */
  execute(object: object, schema: string | undefined, errors: ValidationError[]): void;
  /** Checks one property or item, and adds one error for it, which is empty if it passed. */
  performValidations(...check: Check): void;
  stripEmptyErrors(errors: ValidationError[]): ValidationError[];
}

// Only the executor knows that a constraint gave a promise, and class-validator's entry does not export it.
const { ValidationExecutor } =
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  require('class-validator/cjs/validation/ValidationExecutor') as {
    ValidationExecutor: new (validator: Validator, options: ValidatorOptions) => Executor;
  };

const RULES_FOR_TEXT = /^is(DateString|Iso8601|Rfc3339|String)$/i;

/** It is far above the number of issues that are reported, since those about stored values are dropped. */
const MOST_FAILURES = 50_000;

/** Does what `validateSync` does, but throws where that would pass over an async constraint without a word. */
export function validateAtOnce(entity: object, options: ValidatorOptions): ValidationError[] {
  const executor = new SynchronousExecutor(options);
  return executor.stripEmptyErrors(executor.start(entity));
}

export async function validateAndWait(entity: object, options: ValidatorOptions): Promise<ValidationError[]> {
  const executor = new BoundedExecutor(options);
  const errors = executor.start(entity);
  await Promise.all(executor.awaitingPromises);
  return executor.stripEmptyErrors(errors);
}

/** Keeps no error for what passed, and stops at too many failures. A long list would fill the heap with either. */
class BoundedExecutor extends ValidationExecutor {
  private failures = 0;

  constructor(protected readonly options: ValidatorOptions) {
    super(new Validator(), options);
  }

  /** @returns The errors, some of which a promise may have still to fill. */
  start(entity: object): ValidationError[] {
    const errors: ValidationError[] = [];
    try {
      this.execute(entity, undefined, errors);
    } finally {
      this.awaitingPromises.forEach(abandon);
    }
    return errors;
  }

  override performValidations(...check: Check): void {
    const [, value, , , rules, errors] = check;
    // A member that is declared as a `Date` holds one, although its rules may be written for the client's text.
    if (types.isDate(value) && rules.some(({ name = '' }) => RULES_FOR_TEXT.test(name)))
      check[1] = value.toJSON();
    const promises = this.awaitingPromises.length;
    super.performValidations(...check);
    const { constraints = {}, children = [] } = errors.at(-1) as ValidationError;
    if (Object.keys(constraints).length > 0) this.failures++;
    else if (children.length === 0 && this.awaitingPromises.length === promises) errors.pop();
    if (this.failures > MOST_FAILURES) throw tooMany(MOST_FAILURES, 'values that are not valid');
  }
}

class SynchronousExecutor extends BoundedExecutor {
  override execute(object: object, schema: string | undefined, errors: ValidationError[]): void {
    const isAsync = this.declaresAsync(object);
    if (!isAsync) super.execute(object, schema, errors);
    if (isAsync || this.awaitingPromises.length > 0)
      throw asyncRequired(object.constructor.name, 'has an async class-validator constraint');
  }

  /** A constraint with `async: true` is not even started, since it may send a query. */
  private declaresAsync(object: object): boolean {
    const storage = getMetadataStorage();
    const { always = false, strictGroups = false, groups } = this.options;
    return storage
      .getTargetValidationMetadatas(object.constructor, '', always, strictGroups, groups)
      .some(({ constraintCls }) =>
        storage.getTargetValidatorConstraints(constraintCls).some(({ async }) => async),
      );
  }
}
