import type { DataSource, EntityManager } from 'typeorm';
import type { DeserializeOptions, Validator } from '../contract/input';
import { type Dictionary, isList, isPlainObject } from '../contract/objects';
import { callbackFailed, isStackOverflow } from '../errors/failures';
import { invalidOption, stale } from '../errors/serializer-error';
import type { ClassModel } from '../metadata/model';
import { rootFrame } from '../runtime/frame';
import type { Loader } from '../runtime/relations/loaded-relations';
import type { Verdicts } from '../runtime/relations/verdicts';
import { type Call, Run } from '../runtime/run';
import { Answers } from './answers';
import { commit, commitAsync } from './assign';
import { tooDeepForStack, tooMany } from './body-limits';
import { InputPass, type InputPath, type Reading, textOfPath, within } from './input-pass';
import { plansOfFamily } from './input-plan';
import { readBody } from './read-body';
import { readObject } from './read-object';
import { planUnloading } from './relations/fetched-rows';
import { findReferences } from './relations/find-references';
import type { Saving } from './saving';
import { validate, validateAsync } from './validation/validate';
import { wrongType } from './values/fault';

/** `many` says whether the result is a list. Without it, a list gives a list, and input of no known type one object. */
export type Deserialized<T, Input, Many = undefined> = [Many] extends [true]
  ? T[]
  : [Many] extends [false]
    ? T
    : unknown extends Input
      ? T
      : Input extends readonly unknown[]
        ? T[]
        : T;

/** One call of `deserialize`, with its options resolved. */
export interface InputCall {
  /** The matching output call. Its plans say what a client with these groups is shown. */
  readonly call: Call;
  readonly model: ClassModel;
  readonly into: object | undefined;
  readonly many: boolean | undefined;
  readonly format: DeserializeOptions['format'];
  readonly validator: Validator | undefined;
  readonly unknownKeys: 'error' | 'ignore' | undefined;
  readonly timeZone: string | undefined;
  readonly dataSource: DataSource | undefined;
  readonly manager: EntityManager | undefined;
  readonly signal: AbortSignal | undefined;
  /** The members of the root that the server sets, and that are closed for that reason. */
  readonly preset?: readonly string[] | undefined;
}

export function deserialize(input: unknown, call: InputCall): unknown {
  try {
    const { data, reading } = prepare(input, call);
    const pass = new InputPass(reading, new Answers());
    const result = read(data, call, pass);
    if (reading.validator) validate(result, pass, call.call.planner.world);
    pass.throwIssues();
    commit(pass);
    return result;
  } catch (error) {
    throw failureOf(error);
  }
}

export async function deserializeAsync(input: unknown, call: InputCall, loader: Loader): Promise<unknown> {
  const { result, pass } = await readAsync(input, call, loader);
  const unloadPartialRelations = planUnloading(pass, call.call.planner.world);
  await commitAsync(pass);
  unloadPartialRelations();
  return result;
}

/** Reads and checks all of the input. No object that existed before is changed until the pass is committed. */
export async function readAsync(
  input: unknown,
  call: InputCall,
  loader: Loader,
  saving?: Saving,
): Promise<{ result: unknown; pass: InputPass }> {
  try {
    const { data, reading } = prepare(input, call);
    const answers = new Answers(loader);
    let pass: InputPass;
    let result: unknown;
    let isIncomplete: boolean;
    do {
      pass = new InputPass(reading, answers, saving);
      result = read(data, call, pass, loader.verdicts);
      isIncomplete = await answers.awaitPending();
      if (await saving?.fetchAwaited()) isIncomplete = true;
    } while (isIncomplete);
    const outdated = pass.versions.find(({ isCurrent }) => !isCurrent);
    if (outdated) throw stale(textOfPath(outdated.at));
    await findReferences(pass, call, loader.viewer);
    if (reading.validator) await validateAsync(result, pass, call.call.planner.world);
    pass.throwIssues();
    call.signal?.throwIfAborted();
    return { result, pass };
  } catch (error) {
    call.signal?.throwIfAborted();
    throw failureOf(error);
  }
}

/** What a callback threw has been wrapped by now, so a full stack is the body's doing. */
function failureOf(error: unknown): Error {
  return isStackOverflow(error) ? tooDeepForStack(error) : callbackFailed(error, 'Reading the input');
}

function prepare(input: unknown, inputCall: InputCall): { data: unknown; reading: Reading } {
  const { call, model, into, many, unknownKeys, validator, preset } = inputCall;
  if (into && model.class && !(into instanceof model.class) && !isPlainObject(into))
    throw invalidOption(`The option "into" must be a ${model.name}.`);
  if (into && many) throw invalidOption('The option "into" is one entity, so "many" cannot be true.');

  const { data, syntax } = readBody(input, inputCall, call.limits, () => {
    const own = into && call.planner.world.resolver.ownModel(into);
    return plansOfFamily(own?.hasRules ? own : model, call.planner.root.scope, { preset });
  });
  return {
    data,
    reading: {
      syntax,
      timeZone: inputCall.timeZone,
      isUpdate: into !== undefined,
      validator,
      limits: call.limits,
      ignoresUnknownKeys: unknownKeys === 'ignore',
    },
  };
}

function read(
  data: unknown,
  { call, model, into, many, preset }: InputCall,
  pass: InputPass,
  verdicts?: Verdicts,
): unknown {
  if (many && !isList(data)) return pass.report(undefined, wrongType('a list', data));
  const { root } = call.planner;
  const run = new Run(call);
  run.verdicts = verdicts;
  const parent = rootFrame(run);
  const slot = { model, scope: root.scope, valuePlan: root, parent, preset };
  const { nestedRows = Infinity } = call.limits;
  const readRoot = (body: unknown, at?: InputPath): unknown => {
    const before = pass.rows.count;
    const object = readObject(body, into as Dictionary | undefined, slot, at, pass);
    if (pass.saving && pass.rows.count - before - 1 > nestedRows)
      throw tooMany(nestedRows, 'objects and ids in one object');
    return object;
  };
  if (into || many === false || !isList(data)) return readRoot(data);
  return Array.from(data, (body, index) => readRoot(body, within(undefined, index)));
}
