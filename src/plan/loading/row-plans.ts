import { once, remember } from '../../contract/memo';
import type { Path } from '../../exclusion/path-set';
import { columnsNamed } from '../../metadata/columns';
import type { ClassModel } from '../../metadata/model';
import type { RelationMapping } from '../../orm/mapping/mapping';
import type { Target } from '../../orm/mapping/target';
import { type ClassShape, IDS, type RelationShape, type RowShape, WHOLE } from '../../orm/rows/row-shape';
import type { MemberPlan, ObjectPlan, RelationPlan, ValuePlan } from '../plan';
import { exposureOf } from './exposed-rows';
import { extraColumnsOf } from './extra-columns';
import { readsOf, type ShownRelation } from './reads';
import {
  isLoadedAfter,
  readersAt,
  readersOf,
  relationKeyOf,
  type RelationName,
  relationsAt,
  type Stop,
  stopsFrom,
} from './relation-graph';

/** What a call needs of the rows of one relation, or of one query. */
export interface RowPlan extends RowShape {
  /** Why they must be whole entities. */
  readonly reasons: readonly string[];
  /** The plans that it is one of. */
  readonly plans?: RowPlans;
}

interface RelationOfEntity extends RelationName {
  readonly target: Target | undefined;
}

/** The uses of one relation anywhere below the roots. */
interface Uses extends RelationOfEntity {
  readonly relations: ShownRelation[];
  /** Set if a callback gets the rows. */
  reason?: string | undefined;
}

const byFirstRoot = new WeakMap<ObjectPlan, Map<string, RowPlans>>();

/**
 * Works out which columns the rows below some roots need.
 *
 * A relation may be shown at several paths, as `User.country` is below `author` and below `comments.author`. It gets
 * one plan for all of them, so that a row which was fetched for one path serves the others too.
 */
export class RowPlans {
  private readonly uses = new Map<string, Uses>();
  private readonly shown = new Set<ValuePlan>();
  private readonly recurring = new Map<string, boolean>();
  private readonly plans = new Map<string, RowPlan>();

  private constructor(readonly roots: readonly ObjectPlan[]) {
    const starts = roots.map((plan) => ({ plan, via: undefined }));
    const { stops } = stopsFrom(starts);
    const exposure = exposureOf(starts, stops);
    for (const stop of stops) {
      for (const relation of relationsAt(stop)) {
        const uses = this.usesOf({ ...relation, target: relation.plan.member.type });
        if (!uses.relations.some(({ plan }) => plan === relation.plan)) uses.relations.push(relation);
        this.shown.add(relation.plan.valuePlan);
        if (!relation.subset) uses.reason ??= exposure(stop);
      }
      for (const path of readsOf(stop.plan).needs)
        for (const step of stepsOf(path, stop.plan)) this.usesOf(step).reason ??= 'a callback @Needs them';
    }
  }

  static below(roots: readonly ObjectPlan[]): RowPlans {
    const sorted = roots.length === 1 ? roots : [...new Set(roots)].sort((a, b) => a.index - b.index);
    const known = remember(byFirstRoot, sorted[0] as ObjectPlan, () => new Map<string, RowPlans>());
    return remember(
      known,
      sorted.length === 1 ? '' : sorted.map(({ index }) => index).join(),
      () => new RowPlans(sorted),
    );
  }

  /** Whether this relation, as this plan shows it, can be reached from the roots. */
  reaches(plan: MemberPlan): boolean {
    return this.shown.has(plan.valuePlan);
  }

  /** The relations whose rows, and not just ids, are loaded. */
  relations(): RelationOfEntity[] {
    return [...this.uses.values()].filter(
      ({ relations, reason }) => reason ?? !relations.every(needsOnlyIds),
    );
  }

  /** The plan for the roots themselves. */
  ofRoots(reason: string | undefined): RowPlan {
    const stops = this.roots.map((plan) => ({ plan, via: undefined }));
    return remember(this.plans, `roots ${String(reason)}`, () => this.planOf(stops, reason));
  }

  /** The plan for the rows of a relation. */
  ofRelation(relation: RelationName): RowPlan {
    const key = relationKeyOf(relation);
    return remember(this.plans, key, () => {
      const { relations = [], reason = relations.length === 0 ? 'no plan shows them' : undefined } =
        this.uses.get(key) ?? {};
      const readers = relations.map((via) => ({ via, ...readersOf(via.plan) }));
      const stops = readers.flatMap(({ via, plans }) => plans.map((plan) => ({ plan, via })));
      return this.planOf(stops, readers.find((each) => each.reason)?.reason ?? reason);
    });
  }

  private planOf(stops: readonly Stop[], given: string | undefined): RowPlan {
    const below = stopsFrom(stops);
    const causes = [
      ...stops.flatMap(({ plan }) => readsOf(plan).causes),
      ...below.stops.flatMap(({ plan }) => readsOf(plan).causes.filter(({ isCallback }) => isCallback)),
    ];
    const unknown = below.isComplete ? undefined : 'too many plans lie below them to look at';
    const reasons = [...new Set([given, ...causes.map(({ reason }) => reason), unknown])].filter(
      (each) => each !== undefined,
    );
    const extraColumns = stops.flatMap(({ plan }) => extraColumnsOf(plan));
    return {
      kind: reasons.length > 0 ? 'whole' : 'columns',
      reasons,
      plans: this,
      extraColumns: [...new Set(extraColumns)],
      classes: once(() => (reasons.length > 0 ? [] : this.classesOf(stops))),
    };
  }

  private classesOf(stops: readonly Stop[]): ClassShape[] {
    const byClass = new Map<Target, Stop[]>();
    for (const stop of stops)
      remember(byClass, stop.plan.model.class ?? stop.plan.model.target, () => []).push(stop);
    return [...byClass].map(([target, own]) => ({
      target,
      needed: new Set(own.flatMap(({ plan }) => [...readsOf(plan).paths])),
      relations: own.flatMap((stop) => this.relationShapesAt(stop)),
    }));
  }

  /** The relations that may come with the rows: eager ones that a callback needs, and then those that are shown. */
  private relationShapesAt(stop: Stop): RelationShape[] {
    const needed = readsOf(stop.plan).needs.flatMap((path) => stepsOf(path, stop.plan).slice(0, 1));
    const { models } = stop.plan.scope.planner.world;
    const isRestricted = (target: Target | undefined): boolean => models.hasVisibleRules(target as Target);
    const shown = relationsAt(stop)
      .filter(({ subset }) => !subset)
      .map((relation): RelationShape => {
        const { slot, withDeleted } = relation.plan.relation as RelationPlan;
        const uses = this.uses.get(relationKeyOf(relation))?.relations ?? [];
        const rows = [relation, ...uses].every(needsOnlyIds) ? IDS : this.ofRelation(relation);
        return {
          path: relation.path,
          rows,
          withDeleted,
          isRestricted: isRestricted(relation.plan.member.type),
          slot: isAlwaysAskedFor(relation, stop) && !this.recursBelow(relation) ? slot : undefined,
        };
      });
    return [
      ...needed.map((step) => ({
        path: step.path,
        rows: this.ofRelation(step),
        slot: undefined,
        withDeleted: false,
        isRestricted: isRestricted(step.target),
      })),
      ...shown,
    ];
  }

  /**
   * Whether the plan for a relation's rows leads back to that relation, by any of its uses. Such a relation is not
   * joined: where entities point to each other in a ring, a join and an eager list would fetch each other without end.
   */
  private recursBelow(relation: ShownRelation): boolean {
    const keysBelow = (key: string): string[] =>
      (this.uses.get(key)?.relations ?? [])
        .flatMap((via) => readersOf(via.plan).plans.flatMap((plan) => relationsAt({ plan, via })))
        .map(relationKeyOf);
    const start = relationKeyOf(relation);
    return remember(this.recurring, start, () => {
      const reached = new Set(keysBelow(start));
      for (const key of reached) for (const below of keysBelow(key)) reached.add(below);
      return reached.has(start);
    });
  }

  private usesOf({ owner, path, subset, target }: RelationOfEntity): Uses {
    const relation = { owner, path, subset, target };
    return remember(this.uses, relationKeyOf(relation), () => ({ ...relation, relations: [] }));
  }
}

function needsOnlyIds({ plan }: ShownRelation): boolean {
  return plan.relation?.ifMissing().loads === 'ids';
}

/** Whether every row at a stop will ask for this to-one relation. */
function isAlwaysAskedFor(relation: ShownRelation, stop: Stop): boolean {
  const { plan, owner, path } = relation;
  const { many, foreignKeys, idProperty, referencesKey } = plan.member.mapped as RelationMapping;
  if (many || plan.guards.length > 0 || !isLoadedAfter(relation, stop.via)) return false;

  const prefix = path.slice(0, -plan.member.name.length);
  const isSelected = (name: string | undefined): boolean =>
    name !== undefined && columnsNamed(prefix + name, owner)[0]?.column.selected === true;
  const holdsId =
    referencesKey && (idProperty !== undefined || (foreignKeys.length > 0 && foreignKeys.every(isSelected)));
  return !holdsId || plan.relation?.ifMissing().foreignKey === 'unused';
}

/** The relations along a path of `@Needs`, which may lead through embeddeds. */
function stepsOf(path: Path, { model, scope }: ObjectPlan): RelationOfEntity[] {
  const { models } = scope.planner.world;
  const steps = [];
  let [owner, current, prefix] = [model, model, ''];
  for (const name of path) {
    const member = current.properties.find(
      (each) => each.name === name && (each.mapped ?? each.kind === 'embedded'),
    );
    if (member?.type === undefined) break;
    current = models.of(member.type);
    if (member.mapped) steps.push({ owner, path: prefix + name, target: member.type });
    [owner, prefix] = member.mapped ? [current, ''] : [owner, `${prefix}${name}.`];
  }
  return steps;
}

/** The plan for the rows of a query, whose list is written by `valuePlan`. */
export function rowPlanOfQuery(model: ClassModel, valuePlan: ValuePlan): RowPlan {
  return remember(
    remember(queryPlans, valuePlan, () => new WeakMap()),
    model,
    () => {
      const { plans, reason } = readersAt(valuePlan, () => model, true);
      return plans.length > 0
        ? RowPlans.below(plans).ofRoots(reason)
        : { ...WHOLE, reasons: [String(reason)] };
    },
  );
}

const queryPlans = new WeakMap<ValuePlan, WeakMap<ClassModel, RowPlan>>();

/** Whether rows that were fetched for one plan have all that another needs. */
export function covers(fetched: RowShape, wanted: RowShape): boolean {
  if (fetched === wanted || wanted.kind === 'ids') return true;
  if (fetched.kind === 'whole')
    return wanted.extraColumns.every((path) => fetched.extraColumns.includes(path));
  const [have, want] = [fetched, wanted].map((each) => (each as Partial<RowPlan>).plans?.roots);
  return (
    wanted.kind === 'columns' &&
    have !== undefined &&
    want !== undefined &&
    want.every((plan) => have.includes(plan))
  );
}

/** One plan that serves all of these, for a relation that several kinds of objects ask for at once. */
export function planForAll(shapes: ReadonlySet<RowShape>, relation: RelationName): RowShape {
  const all = [...shapes];
  const widest = all.find((fetched) => all.every((wanted) => covers(fetched, wanted)));
  if (widest) return widest;
  if (all.some(({ kind }) => kind === 'whole'))
    return { ...WHOLE, extraColumns: [...new Set(all.flatMap((each) => each.extraColumns))] };
  return RowPlans.below(all.flatMap((each) => (each as Partial<RowPlan>).plans?.roots ?? [])).ofRelation(
    relation,
  );
}
