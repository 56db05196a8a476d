import { remember } from '../contract/memo';
import { isThenable } from '../contract/objects';
import { abandon } from '../errors/failures';
import { SerializerError } from '../errors/serializer-error';
import type { Loader, LoadRequest } from '../runtime/relations/loaded-relations';
import type { InputField } from './input-plan';

/** Given in place of a result that is still being awaited or loaded. */
export const NOT_YET = Symbol('later');

type Question = 'fromId' | 'toId' | 'unchanged' | 'rows' | 'rowsWithDeleted' | 'parse';

/**
 * Caches the results of callbacks, such as `fromId`, and of queries while input is read. Reading is synchronous:
 * where a result is a promise, it gets `NOT_YET` and skips that part. `deserializeAsync` then waits and reads the
 * whole input again, which is safe because reading changes no existing object. The cache keeps anything from
 * running twice.
 */
export class Answers {
  private readonly known: Partial<Record<Question, Map<InputField, Map<unknown, unknown>>>> = {};
  private waiting: Promise<unknown>[] = [];
  private loads: { readonly request: LoadRequest; readonly keep: (rows: unknown) => void }[] = [];

  /** @param loader Absent in a synchronous call. */
  constructor(private readonly loader?: Loader) {}

  get isAsync(): boolean {
    return this.loader !== undefined;
  }

  /**
   * Runs `compute` once per question, field and subject. Gives its result, or `NOT_YET` while that is a pending
   * promise.
   */
  ask(question: Question, field: InputField, subject: unknown, compute: () => unknown): unknown {
    const answers = this.answersTo(question, field);
    if (answers.has(subject)) return answers.get(subject);
    const answer = compute();
    if (!isThenable(answer)) return answers.set(subject, answer).get(subject);
    const settled = Promise.resolve(answer).then((value) => answers.set(subject, value));
    abandon(settled);
    this.waiting.push(settled);
    return answers.set(subject, NOT_YET).get(subject);
  }

  /** The rows of a relation that is not loaded, or `NOT_YET`. */
  load(field: InputField, request: LoadRequest): unknown {
    const question = request.withDeleted ? 'rowsWithDeleted' : 'rows';
    return this.ask(question, field, request.entity, () => {
      this.loads.push({ request, keep: (rows) => this.answersTo(question, field).set(request.entity, rows) });
      return NOT_YET;
    });
  }

  /**
   * Waits for all that gave `NOT_YET` in the last pass. Returns whether there was any, and so whether to read again.
   */
  async awaitPending(): Promise<boolean> {
    const { waiting, loads } = this;
    [this.waiting, this.loads] = [[], []];
    await Promise.all(waiting);
    const loaded = await this.loader?.load(loads.map(({ request }) => request));
    loads.forEach(({ keep }, index) => keep(loaded?.[index]?.value));
    const hasAsked = await this.loader?.verdicts.ask();
    return waiting.length + loads.length > 0 || hasAsked === true;
  }

  private answersTo(question: Question, field: InputField): Map<unknown, unknown> {
    return remember(
      (this.known[question] ??= new Map<InputField, Map<unknown, unknown>>()),
      field,
      () => new Map(),
    );
  }
}

export function asyncRequired(who: string, reason = 'gave a promise'): SerializerError {
  return new SerializerError('ASYNC_REQUIRED', `${who} ${reason}. Use deserializeAsync.`);
}
