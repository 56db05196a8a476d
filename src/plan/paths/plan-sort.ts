import type { SubsetRule } from '../../decorators/subset-rule';
import { notAllowed } from '../../exclusion/parse-paths';
import type { Sort } from '../../exclusion/parse-sort';
import type { Path } from '../../exclusion/path-set';
import type { ClassModel } from '../../metadata/model';
import { tableModelsOf } from '../../metadata/models';
import type { ColumnMapping } from '../../orm/mapping/mapping';
import type { MemberPlan, ObjectPlan, ValuePlan } from '../plan';
import { reachOf } from '../visibility/narrowing';
import { type RouteStep, routesTo } from './find-output-key';

/** The column or the count that one name in `sort` stands for. */
export interface SortedMember {
  readonly outputPath: Path;
  readonly descending: boolean;
  /** Its property path, as `sortable` has it. */
  readonly names: Path;
  readonly plan: MemberPlan;
  /** The groups of the object that has it. */
  readonly groups: readonly string[];
}

/**
 * Finds the members that a client's `sort` names. An order tells of the values that it was made by, so each must be
 * one that every row of the query shows just as it is stored.
 */
export function planSort({ keys, sortable }: Sort, model: ClassModel, forRows: ValuePlan): SortedMember[] {
  const { world, options } = forRows.scope.planner;
  // A client may sort by a member that it has left out of its `fields`.
  const scope = forRows.scope.with({ fields: options.serverFields });
  const owners = tableModelsOf(model, world.models)
    .map((each) => forRows.planOfInstance(each))
    .filter((plan, index) => index === 0 || plan?.veto === undefined)
    .map((plan) => plan && scope.planOf(plan.model));

  return keys.map(({ outputPath, descending }) => {
    const routes = owners.map((owner) => (owner ? routeAlong(outputPath, owner) : []));
    const [route = []] = routes;
    const names = namesOf(route);
    const last = route.at(-1);
    const isAllowed =
      last !== undefined &&
      names
        .slice(0, -1)
        .reduce((paths, name) => paths?.below(name), sortable)
        ?.names(names.at(-1) as string) &&
      routes.every(
        (each) =>
          showsAsStored(each) && String(namesOf(each)) === String(names) && ruleOf(each) === ruleOf(route),
      );
    if (!isAllowed) throw notAllowed('sort', outputPath);
    return { outputPath, descending, names, plan: last.plan, groups: last.owner.scope.groups.groups };
  });
}

/** The members along an output path. It is empty unless there is exactly one such way. */
function routeAlong([key = '', ...rest]: Path, owner: ObjectPlan): RouteStep[] {
  const [route = [], ...others] = routesTo(key, owner);
  const last = route.at(-1)?.plan;
  if (!last || others.length > 0) return [];
  if (rest.length === 0) return route;
  const inner =
    last.member.kind === 'embedded' && reachOf(last) === 'class' ? last.valuePlan.plans()[0] : undefined;
  const below = inner ? routeAlong(rest, inner) : [];
  return below.length > 0 ? [...route, ...below] : [];
}

function namesOf(route: readonly RouteStep[]): string[] {
  return route.map(({ plan }) => plan.subset?.source.label ?? plan.member.name);
}

function ruleOf(route: readonly RouteStep[]): SubsetRule | undefined {
  return route.at(-1)?.plan.subset?.source.rule;
}

function showsAsStored(route: readonly RouteStep[]): boolean {
  return route.every(({ owner, plan }, index) => {
    const { layout, handler, preHooks, postHooks } = owner;
    if (layout !== 'members' || handler || preHooks.length + postHooks.length > 0) return false;
    if (index > 0 && owner.mayDrop) return false;
    if (plan.guards.length > 0 || !plan.isShownAsStored) return false;
    const { member, subset } = plan;
    if (subset) return subset.source.rule.gives === 'count' && subset.judgedBy() !== 'code';
    return index < route.length - 1 ? member.kind === 'embedded' : isComparable(member.column);
  });
}

/** A value transformer stores something else than is shown, and JSON may hold members that are hidden. */
function isComparable(column: ColumnMapping | undefined): boolean {
  return (
    column !== undefined && column.selected && !column.list && !column.transformer && column.kind !== 'json'
  );
}
