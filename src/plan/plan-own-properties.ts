import { rememberSome } from '../contract/memo';
import type { ClassModel, MemberModel } from '../metadata/model';
import { BYTES } from './bytes';
import type { Layout, MemberPlan, Scope } from './plan';
import { decide } from './plan-member';
import type { Candidate } from './plan-member';
import { declaredMember } from './views/find-member';
import {
  guardsOfTransformResult,
  hidesInToJsonResult,
  isInternal,
  modelForTransformKey,
} from './visibility/own-properties';

/**
 * Gives a function that plans keys which are only known once there is an object: own properties that the class does
 * not declare, and the keys of a `toJSON` or transformer result. It gives `undefined` for a hidden key.
 */
export function ownPropertyPlanner(
  model: ClassModel,
  scope: Scope,
  layout: Layout,
): (key: string) => MemberPlan | undefined {
  const planKey = (key: string): MemberPlan | undefined => {
    if (isInternal(key, scope.planner.world)) return undefined;
    const candidate = candidateOf(key, model, scope, layout);
    if (!candidate || hidesInToJsonResult(candidate.member, model, scope)) return undefined;
    if (layout !== 'transformResult') return decide(candidate, model, scope).plan;
    const { plan } = decide(candidate, modelForTransformKey(candidate.member, model), scope);
    return plan && { ...plan, guards: [...guardsOfTransformResult(candidate.member, model), ...plan.guards] };
  };
  return rememberSome(planKey, () => scope.planner.grow(BYTES.member));
}

function candidateOf(key: string, model: ClassModel, scope: Scope, layout: Layout): Candidate | undefined {
  const source = { kind: 'property', name: key } as const;
  const undeclared = (): MemberModel =>
    scope.planner.world.models.adHocMember(model, { name: key, kind: 'undeclared', source });
  if (layout === 'members') {
    const isDeclared = model.properties.some(
      (each) => each.name === key || ('name' in each.source && each.source.name === key),
    );
    return isDeclared || key === scope.tag?.property
      ? undefined
      : { member: undeclared(), request: 'listed' };
  }

  // The user's code chose the keys of a result, so they are not renamed.
  const declared =
    storedMember(model, key) ?? model.properties.find(({ serializedName }) => serializedName === key);
  const member = declared ?? (layout === 'transformResult' ? { ...undeclared(), groups: [] } : undeclared());
  const readsAsUsual = layout === 'transformResult' && member.rules.getter !== undefined;
  return {
    member: {
      ...member,
      serializedName: key,
      originalKey: layout === 'transformResult' ? member.serializedName : member.originalKey,
      source: readsAsUsual ? member.source : source,
      lazy: member.name === key ? member.lazy : undefined,
    },
    request: layout === 'transformResult' ? 'named' : 'listed',
  };
}

/** The member that a result's key was copied from. A stored member wins over a virtual property of the same name. */
function storedMember(model: ClassModel, key: string): MemberModel | undefined {
  return (
    model.properties.find(({ name, kind }) => name === key && kind !== 'virtual') ??
    declaredMember(model, key)
  );
}
