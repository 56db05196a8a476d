import {
  type Dictionary,
  isList,
  isObject,
  isPlainObject,
  isScalarObject,
  isThenable,
} from '../../contract/objects';
import { abandon } from '../../errors/failures';
import { classTransformerNameOf } from '../../metadata/class-transformer/member-rules';
import type { ClassModel } from '../../metadata/model';
import { standInFor } from '../../metadata/stand-in';
import { entitiesResembling, memberJudge } from '../../navigator/write-copy';
import type { Target } from '../../orm/mapping/target';
import { isNeverShown } from '../../plan/copies/copy-detector';
import { markJudged } from '../../plan/copies/judged-dtos';
import type { Mask, Scope, ValuePlan } from '../../plan/plan';
import { masksLost, masksOf } from '../../plan/visibility/masks';
import { objectFrame, rootFrame } from '../../runtime/frame';
import { passesClassGuards } from '../../runtime/guards';
import { holdsUnjudgedRows } from '../../runtime/look-ahead';
import { Run } from '../../runtime/run';
import type { Frame, ObjectFrame } from '../../runtime/run';
import type { ResolvedCall } from '../options/calls';
import { loaderOf } from './run-async';

/** Where a value of the entity lies. */
interface Place {
  readonly valuePlan: ValuePlan;
  readonly parent: Frame;
  /** A rule on the way here, such as `@AsId` or `@NestedGroups`, shows less of the value, and the DTO lacks it. */
  readonly isNarrowed: boolean;
  /** The class that the DTO declares here too, as a mapped type does for a relation. A plain object is written as one. */
  readonly sharedType?: ClassModel;
}

/** The run for `stripHidden`. That cannot wait, so the database judges the rows in the value first, where it has to. */
export async function runForStripping(value: object, call: ResolvedCall): Promise<Run> {
  const run = new Run(call);
  if (!call.planner.world.models.declaresVisible()) return run;
  run.verdicts = loaderOf(call).verdicts;
  if (holdsUnjudgedRows(value, undefined, rootFrame(run))) await run.verdicts.ask();
  return run;
}

/**
 * `plainToInstance(UserDto, user)` copies values without applying the entity's rules. This walks the DTO and the
 * entity side by side, and deletes from the DTO what those rules hide or mask, at every depth.
 * @returns False if the rules drop the whole object.
 */
export function stripHidden(dto: object, source: object, run: Run): boolean {
  const { root, world } = run.call.planner;
  const seen = new Set<object>();

  /** False if `made` has to go as a whole. */
  const strip = (made: unknown, from: unknown, place: Place): boolean => {
    if (!isObject(made) || !isObject(from) || isScalarObject(made) || seen.has(made)) return true;
    if (made === from) return !place.isNarrowed;
    // The entity shows only ids here. So may the DTO, by the same rule or because it has taken them out itself.
    if (place.valuePlan.form.kind !== 'object')
      return !place.isNarrowed || (isList(made) && !made.some(isObject));
    seen.add(made);
    if (!isList(made) || !isList(from)) return stripObject(made, from, place);
    const kept = made.filter((item, at) => strip(item, from[at], place));
    Object.assign(made, kept, { length: kept.length });
    return true;
  };

  const stripObject = (made: Dictionary, from: Dictionary, place: Place): boolean => {
    // An instance of the source's own class keeps its rules, but not those on the way to it. It may hold DTOs, too.
    const source = world.resolver.ownModel(from);
    const typed = isPlainObject(made) && isPlainObject(from) ? place.sharedType : undefined;
    const keepsRules = typed !== undefined || (source.hasRules && made instanceof from.constructor);
    const dto = typed ?? world.resolver.ownModel(made);
    const frames = framesOf(from, place);
    if ((keepsRules && place.isNarrowed) || !frames.every(passesClassGuards)) return false;
    const judge = memberJudge(from, frames);
    const inData = {
      valuePlan: place.valuePlan.untyped,
      parent: frames[0] ?? place.parent,
      isNarrowed: place.isNarrowed,
    };

    for (const key of Object.keys(made)) {
      const { name, masks, type } = memberOfDto(key, dto, place.valuePlan.scope);
      const members = judge(keepsRules ? key : name, masks);
      if (!members && keepsRules) continue;
      const places = (members ?? []).map(({ plan: { valuePlan, masks: ofEntity }, frame: parent }): Place => {
        const isNarrowed = place.isNarrowed || masksLost(ofEntity, masks).length > 0;
        const isShared = !isNarrowed && masks.length === 0 && valuePlan.declared?.target === type;
        return { valuePlan, parent, isNarrowed, sharedType: isShared ? valuePlan.declared : undefined };
      });
      const below = places.find(({ isNarrowed }) => isNarrowed) ?? places[0] ?? inData;
      if (!members || !stripKey(made, key, () => from[name], below)) Reflect.deleteProperty(made, key);
    }
    if (keepsRules) restoreSecrets(made, from, source);
    else
      markJudged(
        made,
        frames.map(({ plan }) => plan.model),
      );
    return true;
  };

  /** `plainToInstance` drops what class-transformer's `@Exclude` hides, but the entity's conditions may read it. */
  const restoreSecrets = (made: Dictionary, from: Dictionary, entity: ClassModel): void => {
    for (const { name, source } of entity.properties) {
      const isLost = source.kind === 'property' && made[name] === undefined && Object.hasOwn(from, name);
      if (isLost && isNeverShown([name], entity, world.models))
        Object.defineProperty(made, name, { value: from[name], enumerable: false, configurable: true });
    }
  };

  /** A lazy relation is a promise on both sides, and is stripped once it has its rows. */
  const stripKey = (made: Dictionary, key: string, readSource: () => unknown, place: Place): boolean => {
    const value = made[key];
    if (!isThenable(value)) return !isObject(value) || strip(value, readSource(), place);
    const stripped = Promise.all([value, readSource()]).then(([rows, from]) =>
      strip(rows, from, place) ? rows : undefined,
    );
    // Nothing awaits it if the DTO hides the key.
    abandon(stripped);
    made[key] = stripped;
    return true;
  };

  return strip(dto, source, { valuePlan: root, parent: rootFrame(run), isNarrowed: false });
}

/** The source as each class whose rules it follows at this place. */
function framesOf(source: Dictionary, { valuePlan, parent }: Place): ObjectFrame[] {
  const model = valuePlan.modelOf(source, parent.object);
  const copied = !model && parent.run.call.planner.world.strictMode.isOn;
  const models = copied ? entitiesResembling(source, valuePlan, parent) : [];
  return (model ? [model, ...model.otherClasses] : models).map((each) =>
    objectFrame(valuePlan.planOf(each, source, true), standInFor(source, each), source, valuePlan, parent, 0),
  );
}

/** The source's property that a DTO's key was filled from, and the masks and the class with which the DTO writes it. */
function memberOfDto(
  key: string,
  dto: ClassModel,
  scope: Scope,
): { name: string; masks: readonly Mask[]; type?: Target } {
  const member = dto.properties.find(({ name }) => name === key);
  // A mapped type also has the types of the members that it did not take.
  const members = [dto, ...dto.otherClasses].flatMap(({ properties }) => properties);
  const type = members.find((each) => each.name === key && each.type)?.type;
  if (!member) return { name: key, masks: [], type };
  return {
    name: classTransformerNameOf(member) ?? key,
    masks: masksOf(member, dto, scope),
    type,
  };
}
