import { getMetadataStorage, type ValidationError, Validator, type ValidatorOptions } from 'class-validator';
import type * as Executor from 'class-validator/types/validation/ValidationExecutor';
import { abandon } from '../../errors/failures';
import { asyncRequired } from '../../input/answers';

// Only the executor knows that a constraint gave a promise, and class-validator's entry does not export it.
const { ValidationExecutor } =
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  require('class-validator/cjs/validation/ValidationExecutor') as typeof Executor;

/** Does what `validateSync` does, but throws where that would pass over an async constraint without a word. */
export function validateAtOnce(entity: object, options: ValidatorOptions): ValidationError[] {
  const executor = new SynchronousExecutor(options);
  const errors: ValidationError[] = [];
  try {
    executor.execute(entity, '', errors);
  } finally {
    executor.awaitingPromises.forEach(abandon);
  }
  return executor.stripEmptyErrors(errors);
}

class SynchronousExecutor extends ValidationExecutor {
  constructor(private readonly options: ValidatorOptions) {
    super(new Validator(), options);
  }

  /** It is called for the entity, and for each object that `@ValidateNested` reaches. */
  override execute(object: object, schema: string, errors: ValidationError[]): void {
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
