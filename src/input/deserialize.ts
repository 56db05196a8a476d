import type { DataSource, EntityManager } from 'typeorm';
import { type Dictionary, isList, isPlainObject } from '../contract/objects';
import { callbackFailed } from '../errors/failures';
import { invalidOption } from '../errors/serializer-error';
import type { ClassModel } from '../metadata/model';
import { RowVisibility } from '../orm/sql/row-visibility';
import { rootFrame } from '../runtime/frame';
import type { Loader } from '../runtime/loaded-relations';
import { type Call, Run } from '../runtime/run';
import { Answers } from './answers';
import { commit, commitAsync } from './assign';
import { InputPass, within } from './input-pass';
import { dataOf } from './parse-json';
import { readObject } from './read-object';
import { findReferences } from './relations/find-references';

/** A list gives a list. Input of no known type is taken for one object. */
export type Deserialized<T, Input> = unknown extends Input ? T : Input extends readonly unknown[] ? T[] : T;

/** One call of `deserialize`, with its options resolved. */
export interface InputCall {
  /** The matching output call. Its plans say what a client with these groups is shown. */
  readonly call: Call;
  readonly model: ClassModel;
  readonly into: object | undefined;
  readonly unknownKeys: 'error' | 'ignore' | undefined;
  readonly dataSource: DataSource | undefined;
  readonly manager: EntityManager | undefined;
  readonly signal: AbortSignal | undefined;
}

const ACTIVITY = 'Reading the input';

export function deserialize(input: unknown, call: InputCall): unknown {
  try {
    const pass = new InputPass(call.unknownKeys === 'ignore', new Answers());
    const result = read(dataOf(input, call.call.limits), call, pass);
    pass.throwIssues();
    commit(pass);
    return result;
  } catch (error) {
    throw callbackFailed(error, ACTIVITY);
  }
}

export async function deserializeAsync(input: unknown, call: InputCall, loader: Loader): Promise<unknown> {
  try {
    const data = dataOf(input, call.call.limits);
    const answers = new Answers(loader);
    let pass: InputPass;
    let result: unknown;
    do {
      pass = new InputPass(call.unknownKeys === 'ignore', answers);
      result = read(data, call, pass, loader.visibility);
    } while (await answers.awaitPending());
    await findReferences(pass, call, loader.visibility);
    pass.throwIssues();
    await commitAsync(pass);
    return result;
  } catch (error) {
    call.signal?.throwIfAborted();
    throw callbackFailed(error, ACTIVITY);
  }
}

function read(
  data: unknown,
  { call, model, into }: InputCall,
  pass: InputPass,
  visibility?: RowVisibility,
): unknown {
  if (into && model.class && !(into instanceof model.class) && !isPlainObject(into)) {
    throw invalidOption(`The option "into" must be a ${model.name}.`);
  }
  const { root } = call.planner;
  const run = new Run(call);
  run.visibility = visibility;
  const parent = rootFrame(run);
  const slot = { model, scope: root.scope, valuePlan: root, parent };
  if (into || !isList(data)) return readObject(data, into as Dictionary | undefined, slot, undefined, pass);
  return Array.from(data, (body, index) => readObject(body, undefined, slot, within(undefined, index), pass));
}
