import { remember } from '../../contract/memo';
import { type Path, PathSet } from '../../exclusion/path-set';
import type { ClassModel } from '../../metadata/model';
import { tableModelsOf } from '../../metadata/models';
import type { ColumnMapping } from '../../orm/mapping/mapping';
import type { MemberPlan, ObjectPlan, RelationPlan, ValuePlan } from '../plan';
import { idRuleOf } from '../visibility/ids';
import { reachOf } from '../visibility/narrowing';
import { idFormOf } from '../visibility/relations';
import { dropsInCode } from '../visibility/vetoes-and-guards';
import { type RouteStep, routesTo } from './find-output-key';

// A filter, a search, an order and a cursor all tell of the values that they are made by. So each of those must be a
// value that the call could show for every row, just as it is stored. This file alone decides that.

/** The way from the roots of a query to one such value. */
export interface PlannedRoute {
  /** Its property names, as `filterable` has them. */
  readonly names: Path;
  /** Its output names, as a client has them. */
  readonly outputPath: Path;
  /** The relations on the way, each by its property path in its entity. */
  readonly hops: readonly { readonly path: string; readonly many: boolean; readonly withDeleted: boolean }[];
  /** The property path in the last entity: of the column, or of the relation that a count or the like is made of. */
  readonly path: string;
  /** For a sum or the like it describes the result. A count and a flag have none. */
  readonly column: ColumnMapping | undefined;
  /** Set for a count, a flag or another aggregate, with the groups of the object that has it. */
  readonly aggregate: { readonly plan: MemberPlan; readonly groups: readonly string[] } | undefined;
  /** The name is that of the last hop, which stands for its id. */
  readonly isRelation: boolean;
}

const EVERY_RELATION = PathSet.of(['*']);

/** Finds the routes from the rows of one query. */
export class Routes {
  /** Whether a rule in code may drop a root. A filter would then tell of rows that are not shown. */
  readonly dropsRoots: boolean;
  private readonly roots: readonly (ObjectPlan | undefined)[];
  /** Only the routes that exist are kept, so clients cannot fill it. */
  private readonly known = new Map<string, PlannedRoute>();

  private constructor(model: ClassModel, forRows: ValuePlan) {
    const { world, options } = forRows.scope.planner;
    const plans = tableModelsOf(model, world.models).map((each) => forRows.planOfInstance(each));
    this.dropsRoots = plans.some((plan) => !plan || dropsInCode(plan));
    // A client may use a member that it has left out of its own `fields`.
    const scope = forRows.scope.with({
      fields: options.serverFields,
      include: undefined,
      includable: undefined,
    });
    this.roots = plans
      .filter((plan, index) => index === 0 || plan?.veto === undefined)
      .map((plan) => plan && scope.planOf(plan.model));
  }

  private static readonly all = new WeakMap<ValuePlan, WeakMap<ClassModel, Routes>>();

  static of(model: ClassModel, forRows: ValuePlan): Routes {
    const byModel = remember(Routes.all, forRows, () => new WeakMap<ClassModel, Routes>());
    return remember(byModel, model, () => new Routes(model, forRows));
  }

  /** The route that a client names, if the server lists it. */
  toOutput(outputPath: Path, listed: PathSet | undefined): PlannedRoute | undefined {
    return listed && this.find(`${listed.key} ${outputPath.join('.')}`, outputPath, byOutputKey, listed);
  }

  /** The route to a column or a relation that the server names. */
  toProperty(names: Path): PlannedRoute | undefined {
    return this.find(names.join('.'), names, byProperty, undefined);
  }

  private find(
    key: string,
    path: Path,
    lookUp: LookUp,
    listed: PathSet | undefined,
  ): PlannedRoute | undefined {
    const route = this.known.get(key) ?? follow(path, this.roots, lookUp, listed);
    // With wildcards in a list, there may be a route for each way through the model.
    if (route && this.known.size < 200) this.known.set(key, route);
    return route;
  }
}

/** The members that a name stands for: more than one where it lies in an inlined member, and none if it is not shown. */
type LookUp = (
  name: string,
  owner: ObjectPlan,
  replan: (plan: ObjectPlan) => ObjectPlan,
) => readonly RouteStep[];

const byOutputKey: LookUp = (key, owner, replan) => {
  const [route = [], ...others] = routesTo(key, owner, replan);
  return others.length > 0 ? [] : route;
};

/** A view may show a property under several keys, and may give a count the name of a hidden column. */
const byProperty: LookUp = (name, given, replan) => {
  const owner = replan(given);
  const plan = owner.members.find(
    (each) => each.member.name === name && !each.subset && isShownAsStored(owner, each),
  );
  return plan ? [{ owner, plan }] : [];
};

function follow(
  path: Path,
  roots: readonly (ObjectPlan | undefined)[],
  lookUp: LookUp,
  listed: PathSet | undefined,
): PlannedRoute | undefined {
  const steps: RouteStep[] = [];
  let [owners, rest] = [roots, listed];
  for (const [position, name] of path.entries()) {
    const isLast = position === path.length - 1;
    // Each subclass must show the same member under that name.
    const all = owners.map((owner) =>
      owner ? lookUp(name, owner, isLast ? (plan): ObjectPlan => plan : withRelationsIncluded) : [],
    );
    const [found = []] = all;
    const isSame = (other: readonly RouteStep[]): boolean =>
      other.length === found.length &&
      other.every(
        ({ plan }, index) => listedNameOf(plan) === listedNameOf((found[index] as RouteStep).plan),
      ) &&
      other.at(-1)?.plan.subset?.source.rule === found.at(-1)?.plan.subset?.source.rule;
    if (found.length === 0 || !all.every(isSame)) return undefined;

    for (const [index, step] of found.entries()) {
      const isEnd = isLast && index === found.length - 1;
      if (
        listed &&
        !(isEnd ? rest?.names(listedNameOf(step.plan)) : (rest = rest?.below(listedNameOf(step.plan))))
      )
        return undefined;
      const passes = (other: readonly RouteStep[]): boolean => {
        const { owner, plan } = other[index] as RouteStep;
        return isShownAsStored(owner, plan) && (isEnd ? isValue(plan, owner) : leadsOn(plan));
      };
      if (!all.every(passes)) return undefined;
      steps.push(step);
    }
    if (!isLast) owners = [...new Set(all.flatMap((each) => plansBelow((each.at(-1) as RouteStep).plan)))];
  }
  return routeAlong(steps);
}

/** The plan that an object would have if a client included each of its relations. */
export function withRelationsIncluded({ scope, model }: ObjectPlan): ObjectPlan {
  return scope.with({ expand: EVERY_RELATION }).planOf(model);
}

/** A handler, a hook or `toJSON` might change what is shown of any member. */
function isShownAsStored({ layout, handler, preHooks, postHooks }: ObjectPlan, plan: MemberPlan): boolean {
  const isPlain = layout === 'members' && !handler && preHooks.length + postHooks.length === 0;
  return isPlain && plan.guards.length === 0 && plan.isShownAsStored;
}

/** Whether a member is an embedded or a relation whose rows only the database leaves out. */
function leadsOn(plan: MemberPlan): boolean {
  const { member, subset } = plan;
  if (subset || reachOf(plan) !== 'class' || !(member.mapped ?? member.kind === 'embedded')) return false;
  return plansBelow(plan).every((each) => each && !(member.mapped ? dropsInCode(each) : each.mayDrop));
}

function plansBelow({ valuePlan }: MemberPlan): (ObjectPlan | undefined)[] {
  return classesOf(valuePlan).map((model) => valuePlan.planOfInstance(model));
}

function classesOf({ declared, scope }: ValuePlan): readonly ClassModel[] {
  return tableModelsOf(declared as ClassModel, scope.planner.world.models);
}

function isValue(plan: MemberPlan, owner: ObjectPlan): boolean {
  const { member, subset, valuePlan } = plan;
  if (subset) {
    const { source, measure, judgedBy } = subset;
    return (
      source.rule.gives !== 'rows' && judgedBy() !== 'code' && (!measure || isComparable(measure.result))
    );
  }
  if (!member.mapped) return isComparable(member.column);

  // A relation stands for its id, if that is the key as it is stored.
  const { form, scope, declared } = valuePlan;
  const asId = idFormOf(member, owner.scope);
  if (asId?.kind === 'id' && asId.toId) return false;
  if (form.kind === 'omit' || declared?.key.length !== 1 || !isComparable(declared.key[0]?.column))
    return false;
  if (form.kind === 'object') {
    const key = declared.key[0]?.path as Path;
    return leadsOn(plan) && follow(key, plansBelow(plan), byProperty, undefined) !== undefined;
  }
  return classesOf(valuePlan)
    .map((model) => scope.idPlanOf(model))
    .every((id) => idRuleOf(form, id) === 'stored' && !dropsInCode(id.reference));
}

/** A value transformer stores something else than is shown, and JSON may hold members that are hidden. */
export function isComparable(column: ColumnMapping | undefined): boolean {
  return (
    column !== undefined && column.selected && !column.list && !column.transformer && column.kind !== 'json'
  );
}

/** The name of a member in `filterable` and the like. A view's own count goes by its key. */
export function listedNameOf({ subset, member }: MemberPlan): string {
  return subset?.source.label ?? member.name;
}

function routeAlong(steps: readonly RouteStep[]): PlannedRoute {
  const hops: PlannedRoute['hops'][number][] = [];
  let [prefix, keyPrefix] = ['', ''];
  const outputPath: string[] = [];
  for (const { plan } of steps) {
    const { member, relation, subset, inlinePrefix } = plan;
    if (inlinePrefix === undefined) outputPath.push(keyPrefix + plan.key);
    keyPrefix = inlinePrefix === undefined ? '' : keyPrefix + inlinePrefix;
    if (member.kind === 'embedded') prefix += `${member.name}.`;
    if (!member.mapped || subset) continue;
    hops.push({
      path: prefix + member.name,
      many: member.mapped.many,
      withDeleted: (relation as RelationPlan).withDeleted,
    });
    prefix = '';
  }
  const { plan, owner } = steps.at(-1) as RouteStep;
  const { member, subset, valuePlan } = plan;
  const key = member.mapped && !subset ? valuePlan.declared?.key[0] : undefined;
  return {
    names: steps.map((step) => listedNameOf(step.plan)),
    outputPath,
    hops,
    path: key ? key.path.join('.') : prefix + (subset?.source.rule.relation ?? member.name),
    column: key?.column ?? subset?.measure?.result ?? member.column,
    aggregate: subset && { plan, groups: owner.scope.groups.groups },
    isRelation: key !== undefined,
  };
}
