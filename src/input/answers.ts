import { remember } from '../contract/memo';
import { isThenable } from '../contract/objects';
import { abandon } from '../errors/failures';
import { SerializerError } from '../errors/serializer-error';
import type { Loader, LoadRequest } from '../runtime/loaded-relations';
import type { InputField } from './input-plan';

/** Stands for an answer that is on its way. */
export const LATER = Symbol('later');

type Question = 'fromId' | 'toId' | 'unchanged' | 'rows';

/**
 * What reading has to ask of callbacks and the database. A pass over the input changes nothing, so it goes on
 * without a late answer and is simply made again once that is in. Nothing is asked twice.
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

  /** What `compute` gives about a subject, or `LATER` while that is a promise. */
  ask(question: Question, field: InputField, subject: unknown, compute: () => unknown): unknown {
    const answers = this.answersTo(question, field);
    if (answers.has(subject)) return answers.get(subject);
    const answer = compute();
    if (!isThenable(answer)) return answers.set(subject, answer).get(subject);
    const settled = Promise.resolve(answer).then((value) => answers.set(subject, value));
    abandon(settled);
    this.waiting.push(settled);
    return answers.set(subject, LATER).get(subject);
  }

  /** The rows of a relation that is not loaded, or `LATER`. */
  load(field: InputField, request: LoadRequest): unknown {
    return this.ask('rows', field, request.entity, () => {
      this.loads.push({ request, keep: (rows) => this.answersTo('rows', field).set(request.entity, rows) });
      return LATER;
    });
  }

  /** Waits for the answers that the last pass did without. Says whether there were any. */
  async catchUp(): Promise<boolean> {
    const { waiting, loads } = this;
    [this.waiting, this.loads] = [[], []];
    await Promise.all(waiting);
    const rows = await this.loader?.(loads.map(({ request }) => request));
    loads.forEach(({ keep }, index) => keep(rows?.[index]));
    return waiting.length + loads.length > 0;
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
