import { rememberSome } from '../contract/memo';
import type { ClassModel, MemberModel } from '../metadata/model';
import { declaredMember } from './find-member';
import type { Layout, MemberPlan, Scope } from './plan';
import { decide } from './plan-member';
import type { Candidate } from './plan-member';
import { guardsOfReshaped, hidesRendered, isInternal, judgeOfReshaped } from './visibility/own-keys';

/** Plans the keys that only an object reveals: undeclared properties, and those of a `toJSON` or transformer result. */
export function ownKeyPlanner(
  model: ClassModel,
  scope: Scope,
  layout: Layout,
): (key: string) => MemberPlan | undefined {
  return rememberSome((key) => {
    if (isInternal(key, scope.planner.world)) return undefined;
    const candidate = candidateOf(key, model, scope, layout);
    if (!candidate || hidesRendered(candidate.member, model, scope)) return undefined;
    if (layout !== 'reshaped') return decide(candidate, model, scope).plan;
    const { plan } = decide(candidate, judgeOfReshaped(candidate.member, model), scope);
    return plan && { ...plan, guards: [...guardsOfReshaped(candidate.member, model), ...plan.guards] };
  });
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

  // The keys of a result were chosen by its author, so they stay as they are.
  const declared =
    storedMember(model, key) ?? model.properties.find(({ serializedName }) => serializedName === key);
  const member = declared ?? (layout === 'reshaped' ? { ...undeclared(), groups: [] } : undeclared());
  const readsAsUsual = layout === 'reshaped' && member.rules.getter !== undefined;
  return {
    member: {
      ...member,
      serializedName: key,
      source: readsAsUsual ? member.source : source,
      lazy: member.name === key ? member.lazy : undefined,
    },
    request: layout === 'reshaped' ? 'named' : 'listed',
  };
}

/** A key holds the stored member's value, even where a virtual property has taken the name. */
function storedMember(model: ClassModel, key: string): MemberModel | undefined {
  return (
    model.properties.find(({ name, kind }) => name === key && kind !== 'virtual') ??
    declaredMember(model, key)
  );
}
