import { type Dictionary, isObject } from '../contract/objects';
import type { WritableRule } from '../decorators/rules';
import { SerializerError } from '../errors/serializer-error';
import { type ClassModel, labelOf, type MemberModel } from '../metadata/model';
import type { Models } from '../metadata/models';
import { columnsOfGuard, declaredColumns } from '../plan/strict/required-columns';
import { pathTo, runCallback } from '../runtime/callback-errors';
import { answerOf } from '../runtime/guards';
import { relationOwnerOf } from '../runtime/relations/relation-owner';
import { requireColumns } from '../runtime/require-columns';
import type { ObjectFrame } from '../runtime/run';
import type { Saving } from './saving';

const READER = 'The @Writable of';
const RISK = 'open what it should close';

/** A column, an embedded or a relation that an entity was found without. */
interface Gap {
  readonly holder: Dictionary;
  readonly member: MemberModel;
  /** The object that `path` starts from. */
  readonly row: Dictionary;
  /** Such as `address.city`. */
  readonly path: string;
}

/**
 * Asks the condition of a `@Writable({ if })`. On a stored row it must not go by what was not loaded, since
 * `!into.locked` holds for every row that was found without `locked`.
 */
export function conditionHolds(
  rule: WritableRule,
  into: Dictionary | undefined,
  isStored: boolean,
  frame: ObjectFrame,
  saving?: Saving,
): boolean {
  const { model, scope } = frame.plan;
  const { strictMode, models } = scope.planner.world;
  const member = model.properties.find(({ rules }) => rules.writable === rule);
  const ask = (): boolean =>
    answerOf(
      runCallback(frame, member, () => rule.if?.(into, frame)),
      frame,
      member,
    );
  if (!into || !isStored) return ask();
  if (saving) return holdsOnceFetched(ask, frame, saving);

  const declared = rule.reads && columnsOfGuard(rule.reads, model, scope);
  if (declared) requireColumns(declared, frame, member, READER);
  if (rule.reads || !strictMode.isWatching) return ask();

  const read: Gap[] = [];
  const restorers = gapsIn(into, model, models).map((gap) => watch(gap, read));
  try {
    return ask();
  } finally {
    for (const restore of restorers) restore();
    // Also if the condition threw, since the gap is the likely cause.
    for (const gap of read) reportGap(gap, frame, member);
  }
}

/** `update` fetches whatever a condition turns out to read. Until then, the answer is no. */
function holdsOnceFetched(ask: () => boolean, frame: ObjectFrame, saving: Saving): boolean {
  const { entity, entityModel } = relationOwnerOf(frame);
  const read: Gap[] = [];
  const restorers = gapsBelow(entity, entityModel, frame.plan.scope.planner.world.models).map((gap) =>
    watch(gap, read),
  );
  const hasToWait = (): boolean => {
    for (const restore of restorers) restore();
    return read.filter(({ row, path }) => saving.awaits(row, path)).length > 0;
  };
  let answer: boolean;
  try {
    answer = ask();
  } catch (error) {
    if (hasToWait()) return false;
    throw error;
  }
  return !hasToWait() && answer;
}

/** The gaps of an entity, and of the rows that its relations hold. */
function gapsBelow(entity: Dictionary, model: ClassModel, models: Models): Gap[] {
  const rows = new Map([[entity, model]]);
  const onRelated = (row: Dictionary, { type }: MemberModel): void =>
    void (type && rows.set(row, models.of(type)));
  // The iterator also visits the rows that are added on the way.
  return Array.from(rows, ([row, each]) => gapsIn(row, each, models, onRelated)).flat();
}

function gapsIn(
  row: Dictionary,
  entityModel: ClassModel,
  models: Models,
  onRelated?: (row: Dictionary, relation: MemberModel) => void,
): Gap[] {
  const inside = (holder: Dictionary, model: ClassModel, prefix: string): Gap[] =>
    model.properties.flatMap((member) => {
      const { kind, name, type, lazy } = member;
      if ((lazy && !onRelated) || (kind !== 'column' && kind !== 'embedded' && kind !== 'relation'))
        return [];
      const value = holder[lazy?.value ?? name];
      if (value === undefined) return [{ holder, member, row, path: prefix + name }];
      if (kind === 'relation')
        for (const related of [value].flat().filter(isObject)) onRelated?.(related, member);
      return kind === 'embedded' && type && isObject(value) && !Array.isArray(value)
        ? inside(value, models.of(type), `${prefix}${name}.`)
        : [];
    });
  return inside(row, entityModel, '');
}

/**
 * Puts a getter in a gap, which adds it to `read` when it is used. Unlike a proxy of the entity, that leaves its
 * private fields and its identity as they are.
 * @returns The function that takes the getter away again.
 */
function watch(gap: Gap, read: Gap[]): () => void {
  const { holder, member } = gap;
  const key = member.lazy?.value ?? member.name;
  const before = Object.getOwnPropertyDescriptor(holder, key);
  const getter = { configurable: true, enumerable: !member.mapped, get: () => void read.push(gap) };
  // A sealed object takes no getter, so there the gap counts as read.
  if (!Reflect.defineProperty(holder, key, getter)) read.push(gap);
  return () =>
    void (before ? Reflect.defineProperty(holder, key, before) : Reflect.deleteProperty(holder, key));
}

function reportGap(gap: Gap, frame: ObjectFrame, member: MemberModel | undefined): void {
  const { model, scope } = frame.plan;
  if (!gap.member.mapped) {
    const columns = declaredColumns([gap.path], model, scope);
    return columns && requireColumns({ ...columns, declared: false }, frame, member, READER, RISK);
  }
  const { strictMode } = scope.planner.world;
  const problem = `${READER} ${member ? labelOf(member) : model.name} reads ${model.name}.${gap.path}, which is not loaded, and so may ${RISK}. Find the entity with that relation.`;
  if (strictMode.isOn)
    throw new SerializerError('UNLOADED_RELATION', problem, { path: pathTo(frame, member) });
  strictMode.warn('partial entity', model, `${problem} The setting strict: true makes such a call fail.`);
}
