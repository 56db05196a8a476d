import { notAllowed } from '../../errors/serializer-error';
import type { Path } from '../../exclusion/path-set';
import type { ObjectPlan } from '../plan';
import { reachOf } from '../visibility/narrowing';
import { type RouteStep, routesTo } from './find-output-key';

/** Checks that each path of a client's `include` leads to a shown relation, along members that `includable` names. */
export function checkInclude(paths: readonly Path[], roots: readonly ObjectPlan[]): void {
  for (const path of paths) if (!leadsToRelation(path, roots)) throw notAllowed('include', path);
}

function leadsToRelation([key = '', ...rest]: Path, owners: readonly ObjectPlan[]): boolean {
  const members = owners
    .flatMap((owner) => routesTo(key, owner))
    .filter((route) => route.every(isIncludable))
    .map((route) => (route.at(-1) as RouteStep).plan);
  if (rest.length === 0) return members.some(({ member }) => member.mapped);
  const below = members
    .filter((plan) => reachOf(plan) === 'class')
    .flatMap(({ valuePlan }) => valuePlan.plans());
  return below.length > 0 && leadsToRelation(rest, [...new Set(below)]);
}

function isIncludable({ owner, plan: { member, valuePlan } }: RouteStep): boolean {
  const leadsOn = member.mapped ? valuePlan.form.kind === 'object' : member.kind === 'embedded';
  return leadsOn && owner.scope.includable?.touches(member.name) === true;
}
