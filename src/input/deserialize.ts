import type { DataSource, EntityManager } from 'typeorm';
import { isList, isPlainObject } from '../contract/objects';
import type { Dictionary } from '../contract/objects';
import { callbackFailed } from '../errors/failures';
import { invalidOption } from '../errors/serializer-error';
import type { ClassModel } from '../metadata/model';
import { rootFrame } from '../navigator/frame';
import { Run } from '../navigator/run';
import type { Call, Loader } from '../navigator/walk-types';
import { Answers } from './answers';
import { commit, commitAsync } from './assign';
import { findReferences } from './find-references';
import { dataOf } from './parse-json';
import { readObject } from './read-object';
import { Reading, within } from './reading';

/** A list gives a list. Input of no known type is taken for one object. */
export type Deserialized<T, Input> = unknown extends Input ? T : Input extends readonly unknown[] ? T[] : T;

/** One call of `deserialize`, with its options resolved. */
export interface InputCall {
  /** The output call whose plans say what the client was shown. */
  readonly call: Call;
  readonly model: ClassModel;
  readonly into: object | undefined;
  readonly unknownKeys: 'error' | 'ignore' | undefined;
  readonly dataSource: DataSource | undefined;
  readonly manager: EntityManager | undefined;
}

const CULPRIT = 'Reading the input';

export function deserialize(input: unknown, call: InputCall): unknown {
  try {
    const reading = new Reading(call.unknownKeys === 'ignore', new Answers());
    const result = read(dataOf(input, call.call.limits), call, reading);
    reading.throwIssues();
    commit(reading);
    return result;
  } catch (error) {
    throw callbackFailed(error, CULPRIT);
  }
}

export async function deserializeAsync(input: unknown, call: InputCall, loader: Loader): Promise<unknown> {
  try {
    const data = dataOf(input, call.call.limits);
    const answers = new Answers(loader);
    let reading: Reading;
    let result: unknown;
    do {
      reading = new Reading(call.unknownKeys === 'ignore', answers);
      result = read(data, call, reading);
    } while (await answers.catchUp());
    await findReferences(reading, call);
    reading.throwIssues();
    await commitAsync(reading);
    return result;
  } catch (error) {
    throw callbackFailed(error, CULPRIT);
  }
}

function read(data: unknown, { call, model, into }: InputCall, reading: Reading): unknown {
  if (into && model.class && !(into instanceof model.class) && !isPlainObject(into)) {
    throw invalidOption(`The option "into" must be a ${model.name}.`);
  }
  const { root } = call.planner;
  const parent = rootFrame(new Run(call));
  const slot = { model, scope: root.scope, site: root, parent };
  if (into || !isList(data))
    return readObject(data, into as Dictionary | undefined, slot, undefined, reading);
  return Array.from(data, (body, index) =>
    readObject(body, undefined, slot, within(undefined, index), reading),
  );
}
