import { rememberSome } from '../contract/memo';
import type { ClassModel, MemberModel } from '../metadata/model';
import { declaredMember } from './find-member';
import type { World } from './inputs';
import type { Guard, Layout, MemberPlan, Scope } from './plan';
import { decide } from './plan-member';
import type { Candidate } from './plan-member';

/** Plans the keys that only an object reveals: undeclared properties, and those of a `toJSON` or transformer result. */
export function ownKeyPlanner(
  model: ClassModel,
  scope: Scope,
  layout: Layout,
): (key: string) => MemberPlan | undefined {
  return rememberSome((key) => {
    const candidate = isInternal(key, scope.planner.world)
      ? undefined
      : candidateOf(key, model, scope, layout);
    if (!candidate) return undefined;
    const isUndeclared = candidate.member.kind === 'undeclared';
    if (scope.treatment.kind === 'rendered' && isUndeclared && !model.open) return undefined;
    if (layout !== 'reshaped') return decide(candidate, model, scope).plan;
    const { plan } = decide(candidate, isUndeclared ? anyKey(model) : model, scope);
    return plan && { ...plan, guards: [...guardsOfReshaped(isUndeclared, model), ...plan.guards] };
  });
}

function guardsOfReshaped(isUndeclared: boolean, model: ClassModel): Guard[] {
  if (model.usesToJson) return [{ kind: 'notWithheld' }];
  const showsUndeclared = [model, ...model.rivals].every(({ open, policy }) => open && policy === 'none');
  return isUndeclared && !showsUndeclared ? [{ kind: 'madeUp' }] : [];
}

/** Any class may have been filled from an entity, and so have TypeORM's keys. */
function isInternal(key: string, { models }: World): boolean {
  return models.lazyKeys().has(key) || key === models.catalog.dataSource?.options.typename;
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

/** The policy speaks of a class's members, not of keys that a transformer made up. */
function anyKey(model: ClassModel): ClassModel {
  const rivals = model.rivals.map((rival) => ({ ...rival, open: true }));
  return { ...model, policy: 'none', rivals };
}
