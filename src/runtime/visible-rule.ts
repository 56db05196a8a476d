import { type Dictionary, valueAt } from '../contract/objects';
import { DefinitionError, SerializerError } from '../errors/serializer-error';
import type { ClassModel } from '../metadata/model';
import { originalOf } from '../metadata/stand-in';
import { verdictOn } from '../orm/rows/visible-marks';
import type { VisibleGuard } from '../plan/plan';
import { pathTo } from './callback-errors';
import { originOf } from './relations/load-requests';
import { unloadedRelation } from './relations/unloaded-relation';
import type { ObjectFrame, Run } from './run';

// Who judges a row under `@Visible`: the query that fetched it, or else the rule's `if`, or else the database.

/** Whether the row passes, or `'if'` where the rule's `if` is to say. It throws for a row that nothing has judged. */
export function judgementOf(guard: VisibleGuard, frame: ObjectFrame): boolean | 'if' {
  const known = withoutAsking(guard, frame);
  if (known !== undefined) return known;
  const { run, object } = frame;
  const { model, test } = guard;
  if (!test && !canBeLookedUp(guard)) {
    const reason = guard.isInQueries ? 'has no primary key to find a loaded row by' : 'is no entity';
    throw new DefinitionError(`${model.name}: @Visible needs an "if" here, since the class ${reason}.`);
  }

  const verdict = canBeLookedUp(guard)
    ? run.verdicts?.on(object, model, originOf(frame).database)
    : undefined;
  if (verdict === false) warnOfMissingKey(model, frame);
  if (typeof verdict === 'boolean') return verdict;
  if (verdict && (!test || verdict.code !== 'NO_DATA_SOURCE')) throw verdict;
  if (!test) throw asyncRequired(guard, frame);
  reportUnloaded(guard, frame);
  return 'if';
}

/** Whether only the database can judge this object, and has yet to. The next `Verdicts.ask` then includes it. */
export function lacksVerdict(frame: ObjectFrame): boolean {
  const { run, object, plan } = frame;
  if (!run.verdicts || plan.veto !== undefined) return false;
  let lacks = false;
  for (const guard of plan.guards) {
    if (guard.kind !== 'visible' || !canBeLookedUp(guard) || withoutAsking(guard, frame) !== undefined)
      continue;
    if (run.verdicts.on(object, guard.model, originOf(frame).database) === undefined) lacks = true;
  }
  return lacks;
}

/**
 * Refuses a plain copy that may be of several entities, where its key names a visible row in only some of their tables.
 * Showing it could leak, and dropping it would lose a row that is visible.
 */
export function checkVerdictsAgree(frames: readonly ObjectFrame[]): void {
  if (frames.length < 2) return;
  const passes = (frame: ObjectFrame): boolean =>
    frame.plan.veto !== undefined ||
    frame.plan.guards.every(
      (guard) => guard.kind !== 'visible' || guard.test !== undefined || judgementOf(guard, frame),
    );
  if (new Set(frames.map(passes)).size === 1) return;
  const names = frames.map(({ plan }) => plan.model.name).join(' or ');
  throw new SerializerError(
    'INVALID_VALUE',
    `This object may be a copy of ${names}, and their @Visible rules differ on it. Give the entity itself, or name its class in the option type.`,
    { path: pathTo(frames[0] as ObjectFrame, undefined) },
  );
}

function warnOfMissingKey(model: ClassModel, { run, object }: ObjectFrame): void {
  const { strictMode } = run.call.planner.world;
  const missing = model.key.find(({ path }) => valueAt(object, path) === undefined);
  if (!missing || !strictMode.isWatching) return;
  const problem = `A row lacks ${model.name}.${missing.path.join('.')}, so its @Visible cannot be asked about it, and it is left out.`;
  strictMode.warn('row without key', model, `${problem} Select its key, or save it first.`);
}

/** Whether a query could tell if one row passes this rule. */
function canBeLookedUp({ isInQueries, model }: VisibleGuard): boolean {
  return isInQueries && model.key.length > 0;
}

/** What is known with no query. It is `undefined` if only the database can tell. */
function withoutAsking(guard: VisibleGuard, frame: ObjectFrame): boolean | 'if' | undefined {
  const { run, object, plan, valuePlan } = frame;
  const { model, test, isOwn } = guard;
  if (!guard.isInQueries) return test && 'if';
  const row = originalOf(object);
  // The query that fetched the row applied the rules of its own class, and not those of a class that it resembles.
  const mark = isOwn || (model.class && row instanceof model.class) ? verdictOn(row, run.viewer) : undefined;
  if (mark !== undefined) return mark;
  if (test && unloadedRelationOf(guard, object, run) === undefined) return 'if';
  // A transform gets only visible rows, so what it makes of one needs no query.
  if (plan.layout === 'transformResult' && run.transformInputs?.isMadeOfGiven(object, model.key, valuePlan))
    return true;
  return undefined;
}

function unloadedRelationOf(
  { where, model }: VisibleGuard,
  object: Dictionary,
  run: Run,
): string | undefined {
  const { mapping } = model;
  if (mapping?.entity === undefined || mapping.relations.length + mapping.embeddeds.length === 0)
    return undefined;
  const conditions = run.rowRules.peekVisible(where, mapping.entity);
  return unloadedRelation(conditions, object, model, run.call.planner.world.models);
}

function asyncRequired({ model }: VisibleGuard, frame: ObjectFrame): SerializerError {
  const advice = frame.run.verdicts
    ? 'Here it cannot be asked in time. Give the row as a value of the result, or give the rule an "if".'
    : 'Use an async method, such as serializeAsync or deserializeAsync, or give the rule an "if".';
  const message = `The @Visible of ${model.name} has no "if", so the database must judge this row. ${advice}`;
  return new SerializerError('ASYNC_REQUIRED', message, { path: pathTo(frame, undefined) });
}

/** Fails in strict mode, and otherwise warns. */
function reportUnloaded(guard: VisibleGuard, frame: ObjectFrame): void {
  const { run, object } = frame;
  const { model } = guard;
  const { strictMode } = run.call.planner.world;
  if (!strictMode.isWatching || (!strictMode.isOn && strictMode.hasWarned('unloaded relation', model)))
    return;
  const problem =
    `The @Visible of ${model.name} depends on ${model.name}.${String(unloadedRelationOf(guard, object, run))}, ` +
    'which is not loaded, so its "if" may show what it should hide. ' +
    'Join it, or use an async method with a dataSource, which asks the database.';
  if (strictMode.isOn)
    throw new SerializerError('UNLOADED_RELATION', problem, { path: pathTo(frame, undefined) });
  strictMode.warn('unloaded relation', model, `${problem} The setting strict: true makes such a call fail.`);
}
