import { identityOf, once, remember } from '../../contract/memo';
import { columnsNamed } from '../../metadata/columns';
import type { ClassModel } from '../../metadata/model';
import type { RelationMapping } from '../../orm/mapping/mapping';
import type { Target } from '../../orm/mapping/target';
import { type ClassShape, IDS, type RelationShape, type RowShape, WHOLE } from '../../orm/rows/row-shape';
import { BYTES } from '../bytes';
import type { MemberPlan, ObjectPlan, Planner, RelationPlan, ValuePlan } from '../plan';
import { callbacksAt, exposureOf } from './exposed-rows';
import { extraColumnsOf } from './extra-columns';
import { Outlook, type RelationOfEntity, stepsOf } from './outlook';
import { readsOf, type ShownRelation } from './reads';
import {
  isLoadedAfter,
  readersAt,
  readersOf,
  relationKeyOf,
  type RelationName,
  relationsAt,
  type Stop,
  stopAt,
  stopsAfter,
} from './relation-graph';

/** What a call needs of the rows of one relation, or of one query. */
export interface RowPlan extends RowShape {
  /** Why they must be whole entities. */
  readonly reasons: readonly string[];
  /** The plans that it is one of. */
  readonly plans?: RowPlans;
}

/** Where one relation is shown below the roots. */
interface Needs {
  readonly relations: readonly ShownRelation[];
  /** Set if a callback gets the rows. */
  readonly reason: string | undefined;
}

const TOO_MANY_PLANS = 'too many plans lie below them to look at';

const byFirstRoot = new WeakMap<ObjectPlan, Map<string, RowPlans>>();

/**
 * Works out which columns the rows below some roots need.
 *
 * A relation may be shown at several paths, as `User.country` is below `author` and below `comments.author`. It gets
 * one plan for all of them, so that a row which was fetched for one path serves the others too.
 */
export class RowPlans {
  /** Whether a callback below the roots may ask `context.get` for rows, also for those that no root leads to. */
  readonly mayExposeRows: boolean;
  private readonly starts: readonly Stop[];
  private readonly outlook: Outlook;
  private readonly exposure: (stop: Stop) => string | undefined;
  private readonly reached = new WeakMap<MemberPlan, boolean>();
  private readonly plans = new Map<string, RowPlan>();

  /** @param planner The one that keeps these plans. */
  private constructor(
    readonly roots: readonly ObjectPlan[],
    private readonly planner: Planner,
  ) {
    this.starts = roots.map((plan) => stopAt(plan));
    this.outlook = new Outlook(this.starts);
    const { isTooWide } = this.outlook;
    const withCallbacks = isTooWide ? [] : this.outlook.stopsWithCallbacks();
    this.exposure = isTooWide ? () => TOO_MANY_PLANS : exposureOf(this.starts, withCallbacks);
    this.mayExposeRows = isTooWide || callbacksAt(withCallbacks).length > 0;
    planner.grow(BYTES.rowPlan);
  }

  static below(roots: readonly ObjectPlan[]): RowPlans {
    const sorted = roots.length === 1 ? roots : [...new Set(roots)].sort(narrowedFirst);
    const first = sorted[0] as ObjectPlan;
    const known = remember(byFirstRoot, first, () => new Map<string, RowPlans>());
    return remember(
      known,
      sorted.length === 1 ? '' : sorted.map(identityOf).join(),
      () => new RowPlans(sorted, first.scope.planner),
    );
  }

  /** Whether this relation, as this plan shows it, can be reached from the roots. */
  reaches(plan: MemberPlan): boolean {
    return remember(this.reached, plan, () => this.outlook.shows(plan));
  }

  /** The relations whose rows, and not just ids, are loaded. */
  relations(): RelationOfEntity[] {
    return this.outlook.keys().flatMap((key) => {
      const { relations, reason } = this.needsOf(key);
      return (reason ?? !relations.every(needsOnlyIds)) ? (this.outlook.usesOf(key) ?? []) : [];
    });
  }

  /** The plan for the roots themselves. */
  ofRoots(reason: string | undefined): RowPlan {
    return remember(this.plans, `roots ${String(reason)}`, () => this.planOf(this.starts, reason));
  }

  /** The plan for the rows of a relation. */
  ofRelation(relation: RelationName): RowPlan {
    const key = relationKeyOf(relation);
    return remember(this.plans, key, () => {
      const { relations, reason = relations.length === 0 ? 'no plan shows them' : undefined } =
        this.needsOf(key);
      const ofReaders = relations.map(({ plan }) => readersOf(plan).reason).find(Boolean);
      return this.planOf([...new Set(relations.flatMap(stopsAfter))], ofReaders ?? reason);
    });
  }

  private needsOf(key: string): Needs {
    const { shown = [], isNeeded = false } = this.outlook.usesOf(key) ?? {};
    const exposed = shown.map(({ stop, relation }) => (relation.subset ? undefined : this.exposure(stop)));
    return {
      relations: [...new Set(shown.map(({ relation }) => relation))],
      reason: exposed.find(Boolean) ?? (isNeeded ? 'a callback @Needs them' : undefined),
    };
  }

  private planOf(stops: readonly Stop[], given: string | undefined): RowPlan {
    const below = new Outlook(stops);
    const causes = [
      ...stops.flatMap(({ plan }) => readsOf(plan).causes),
      ...below
        .stopsWithCallbacks()
        .flatMap(({ plan }) => readsOf(plan).causes.filter(({ isCallback }) => isCallback)),
    ];
    const unknown = below.isComplete ? undefined : TOO_MANY_PLANS;
    const reasons = [...new Set([given, ...causes.map(({ reason }) => reason), unknown])].filter(
      (each) => each !== undefined,
    );
    const extraColumns = stops.flatMap(({ plan }) => extraColumnsOf(plan));
    const columns = stops.reduce((sum, { plan }) => sum + readsOf(plan).paths.size, 0);
    this.planner.grow(BYTES.rowPlan + columns * BYTES.selectedColumn);
    return {
      kind: reasons.length > 0 ? 'whole' : 'columns',
      reasons,
      plans: this,
      extraColumns: [...new Set(extraColumns)],
      classes: once(() => (reasons.length > 0 ? [] : this.classesOf(stops))),
      aggregates: once(() => stops.flatMap(({ plan }) => readsOf(plan).aggregates)),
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
    const shown = relationsAt(stop)
      .filter(({ subset }) => !subset)
      .map((relation): RelationShape => {
        const { slot, withDeleted } = relation.plan.relation as RelationPlan;
        const key = relationKeyOf(relation);
        const uses = this.needsOf(key).relations;
        const rows = [relation, ...uses].every(needsOnlyIds) ? IDS : this.ofRelation(relation);
        // Where entities point to each other in a ring, a join and an eager list would fetch each other without end.
        const isJoined = isAlwaysAskedFor(relation, stop) && !this.outlook.recurs(key);
        return {
          path: relation.path,
          rows,
          withDeleted,
          slot: isJoined ? slot : undefined,
        };
      });
    return [
      ...needed.map((step) => ({
        path: step.path,
        rows: this.ofRelation(step),
        slot: undefined,
        withDeleted: false,
      })),
      ...shown,
    ];
  }
}

/** The first root keeps the row plans. A shared plan must not keep those of a client's lists. */
function narrowedFirst(a: ObjectPlan, b: ObjectPlan): number {
  const rankOf = ({ scope }: ObjectPlan): number => (scope.planner.shared ? 0 : 1);
  return rankOf(a) - rankOf(b) || a.index - b.index;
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
