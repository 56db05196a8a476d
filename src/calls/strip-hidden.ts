import { isList, isObject } from '../contract/objects';
import type { MemberModel } from '../metadata/model';
import { objectFrame, rootFrame } from '../navigator/frame';
import { admits, shows } from '../navigator/guards';
import { Run } from '../navigator/run';
import type { Call, Place } from '../navigator/walk-types';
import type { Scope } from '../plan/plan';

/**
 * `plainToInstance` fills a DTO from an entity, and leaves the entity's rules behind. This goes through both, and
 * deletes from the DTO what those rules hide or mask, at every depth.
 * @returns False if they drop the whole object.
 */
export function stripHidden(dto: object, source: object, call: Call): boolean {
  const { root, world } = call.planner;
  const seen = new Set<object>();

  const strip = (made: unknown, from: unknown, scope: Scope, parent: Place): boolean => {
    if (!isObject(made) || !isObject(from) || made === from || seen.has(made)) return true;
    seen.add(made);
    if (isList(made) && isList(from)) {
      const kept = made.filter((item, at) => strip(item, from[at], scope, parent));
      Object.assign(made, kept, { length: kept.length });
      return true;
    }
    const model = world.resolver.ownModel(from);
    // An instance of the source's own class still has its rules.
    if (model.described && made instanceof from.constructor) return true;
    const frame = model.described ? objectFrame(scope.planOf(model), from, from, root, parent, 0) : undefined;
    if (frame && !admits(frame)) return false;
    for (const key of Object.keys(made)) {
      const plan = frame?.plan.members.find(({ member }) => member.name === key);
      const isMember = frame?.plan.decisions.some(({ member }) => member.name === key);
      const isShown = !isMember || (plan && !isMasked(plan.member) && shows(plan, frame as Place));
      const held: unknown = Object.getOwnPropertyDescriptor(from, key)?.value;
      if (!isShown || !strip(made[key], held, plan?.site.scope ?? scope, frame ?? parent))
        Reflect.deleteProperty(made, key);
    }
    return true;
  };

  return strip(dto, source, root.scope, rootFrame(new Run(call)));
}

function isMasked({ rules, transforms }: MemberModel): boolean {
  return rules.getter !== undefined || transforms.length > 0;
}
