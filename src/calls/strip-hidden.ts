import { isList, isObject } from '../contract/objects';
import { standInFor } from '../metadata/stand-in';
import type { Scope } from '../plan/plan';
import { objectFrame, rootFrame } from '../runtime/frame';
import { passesClassGuards, passesMemberGuards } from '../runtime/guards';
import { Run } from '../runtime/run';
import type { Call, Frame, ObjectFrame } from '../runtime/run';

/**
 * `plainToInstance(UserDto, user)` copies values without applying the entity's rules. This walks the DTO and the
 * entity side by side, and deletes from the DTO what those rules hide or mask, at every depth.
 * @returns False if the rules drop the whole object.
 */
export function stripHidden(dto: object, source: object, call: Call): boolean {
  const { root, world } = call.planner;
  const seen = new Set<object>();

  const strip = (made: unknown, from: unknown, scope: Scope, parent: Frame): boolean => {
    if (!isObject(made) || !isObject(from) || made === from || seen.has(made)) return true;
    seen.add(made);
    if (isList(made) && isList(from)) {
      const kept = made.filter((item, at) => strip(item, from[at], scope, parent));
      Object.assign(made, kept, { length: kept.length });
      return true;
    }
    const model = world.resolver.ownModel(from);
    // An instance of the source's own class still has its rules.
    if (model.hasRules && made instanceof from.constructor) return true;
    const copied = world.strictMode.isOn && !model.mapping ? world.copyDetector.entitiesOf(from) : [];
    const frames = [...(model.hasRules ? [model] : []), ...copied].map((each) =>
      objectFrame(scope.planOf(each), standInFor(from, each), from, root, parent, 0),
    );
    if (!frames.every(passesClassGuards)) return false;
    for (const key of Object.keys(made)) {
      const [frame] = frames;
      const below = frame?.plan.members.find(({ member }) => member.name === key)?.valuePlan.scope ?? scope;
      const held: unknown = Object.getOwnPropertyDescriptor(from, key)?.value;
      if (frames.some((each) => hides(each, key)) || !strip(made[key], held, below, frame ?? parent))
        Reflect.deleteProperty(made, key);
    }
    return true;
  };

  return strip(dto, source, root.scope, rootFrame(new Run(call)));
}

/** A member with a getter or a transform counts as hidden: those may mask it, and the DTO has the stored value. */
function hides(frame: ObjectFrame, key: string): boolean {
  const isMember = frame.plan.decisions.some(({ member }) => member.name === key);
  const plan = frame.plan.members.find(({ member }) => member.name === key);
  if (!plan) return isMember;
  return (
    plan.member.rules.getter !== undefined ||
    plan.member.transforms.length > 0 ||
    !passesMemberGuards(plan, frame)
  );
}
