import type { Context, ExclusionStrategy } from '../../contract/context';
import { isThenable } from '../../contract/objects';
import { abandon, callbackFailed } from '../../errors/failures';
import { DefinitionError } from '../../errors/serializer-error';
import { isPartOfScope } from '../../exclusion/built-in';
import type { ClassModel } from '../../metadata/model';
import type { Guard, Scope } from '../plan';
import { columnsOfGuard } from '../strict/required-columns';

type Question = 'shouldSkipClass' | 'shouldSkipProperty';

type Subject<Asked extends Question> = Parameters<NonNullable<ExclusionStrategy[Asked]>>[0];

/** Asks the users' strategies that can answer without an object. */
export function strategyVeto<Asked extends Question>(
  question: Asked,
  subject: Subject<Asked>,
  scope: Scope,
): string | undefined {
  const { pathForStrategies } = scope;
  const vetoing = scope.planner.strategies.find((strategy) => {
    if (!pathForStrategies || !isAsked(strategy, question) || strategy.cacheKey === undefined) return false;
    return ask(strategy, question, subject, contextWithoutObject(strategy, scope, pathForStrategies));
  });
  return vetoing && `${nameOfStrategy(vetoing)} skips it`;
}

/** The users' strategies that must be asked about each object. */
export function strategyGuards(question: Question, model: ClassModel, scope: Scope): Guard[] {
  return scope.planner.strategies.flatMap((strategy, index): Guard[] => {
    const looksAtObjects = strategy.cacheKey === undefined;
    if (!isAsked(strategy, question) || (scope.pathForStrategies && !looksAtObjects)) return [];
    // A strategy serves every class, so a class without columns has none of those that it reads.
    const columns =
      looksAtObjects && model.columns.length > 0 ? columnsOfGuard(strategy.reads, model, scope) : undefined;
    return [{ kind: 'strategy', index, columns, reads: looksAtObjects ? strategy.reads : [] }];
  });
}

/** Whether the strategy skips the subject. */
export function ask<Asked extends Question>(
  strategy: ExclusionStrategy,
  question: Asked,
  subject: Subject<Asked>,
  context: Context,
): boolean {
  let answer: unknown;
  try {
    answer = strategy[question]?.(subject as never, context);
  } catch (error) {
    const path = question === 'shouldSkipClass' ? context.path : [...context.path, subject.name];
    const lacksData = strategy.cacheKey === undefined && context.data === undefined;
    throw callbackFailed(error, `${nameOfStrategy(strategy)}.${question}`, path.join('.'), lacksData);
  }
  return typeof answer === 'boolean' ? answer : truthOf(answer, `${nameOfStrategy(strategy)}.${question}`);
}

/** A promise is truthy, so taking it for an answer would show or hide by accident. */
export function truthOf(answer: unknown, callbackName: string): boolean {
  if (!isThenable(answer)) return Boolean(answer);
  abandon(answer);
  throw new DefinitionError(
    `${callbackName} gave a promise, but must answer at once. Pass what it needs in data.`,
  );
}

function isAsked(strategy: ExclusionStrategy, question: Question): boolean {
  return strategy[question] !== undefined && (question === 'shouldSkipClass' || !isPartOfScope(strategy));
}

export function nameOfStrategy(strategy: ExclusionStrategy): string {
  const { name } = (strategy.constructor as { name: string } | undefined) ?? Object;
  return name === 'Object' || name === '' ? 'ExclusionStrategy' : name;
}

/**
 * The context for a strategy that is asked while planning. Reading `data` or `object` throws: if they were just
 * `undefined`, a test of them would silently hide nothing.
 */
function contextWithoutObject(
  strategy: ExclusionStrategy,
  scope: Scope,
  pathForStrategies: NonNullable<Scope['pathForStrategies']>,
): Context {
  const refuse = (name: keyof Context): never => {
    throw new DefinitionError(
      `${nameOfStrategy(strategy)} uses context.${name}, but its cacheKey has it asked once for all objects and calls. Remove the cacheKey.`,
    );
  };
  return {
    ...pathForStrategies,
    groups: scope.groups.groups,
    version: scope.planner.options.version?.version,
    get data(): never {
      return refuse('data');
    },
    get object(): never {
      return refuse('object');
    },
    get stack(): never {
      return refuse('stack');
    },
    get: () => refuse('get'),
    serialize: () => refuse('serialize'),
  };
}
