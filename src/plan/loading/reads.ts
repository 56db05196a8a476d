import { remember } from '../../contract/memo';
import type { SubsetRule } from '../../decorators/subset-rule';
import type { Path } from '../../exclusion/path-set';
import { columnsNamed, namesOtherProperty } from '../../metadata/columns';
import { type ClassModel, isStored, labelOf, type MemberModel } from '../../metadata/model';
import type { RelationMapping } from '../../orm/mapping/mapping';
import type { AggregateShape } from '../../orm/rows/row-shape';
import type { Guard, MemberPlan, ObjectPlan, SubsetPlan } from '../plan';
import { nameOfStrategy } from '../visibility/strategies';
import { mayTakeContext } from './takes-context';
import { classCallbacksOf, reasonsInClass, type RowsGot } from './whole-entities';

/** What the call reads of one entity, with its embeddeds, when it writes it by one plan. */
export interface Reads {
  /** The property paths that are read: columns, `@RelationId`s, embeddeds and relations. */
  readonly paths: Set<string>;
  /** Those that a callback declares. Only these are fetched even if they are `select: false`. */
  readonly declared: Set<string>;
  readonly relations: ShownRelation[];
  /** The counts and flags that every row shows, and that the database can make. */
  readonly aggregates: AggregateShape[];
  /** The relation paths that callbacks reach through `@Needs`. */
  readonly needs: Path[];
  /** The plans of other objects that are written inside it, such as those of a JSON column's `@Type`. */
  readonly inner: ObjectPlan[];
  /** Why some columns are not enough. If there is any cause, TypeORM builds the whole entity. */
  readonly causes: Cause[];
}

export interface ShownRelation {
  /** Its property path in the entity. */
  readonly path: string;
  readonly plan: MemberPlan;
  /** The entity that has it. */
  readonly owner: ClassModel;
  /** Set if only some of its rows are meant. They have a query, and so a row plan, of their own. */
  readonly subset?: SubsetRule | undefined;
}

export interface Cause {
  /** Such as "User.fullName has no @Reads". */
  readonly reason: string;

  /** A callback can see the objects above its own too, through `context.stack`. */
  readonly isCallback: boolean;
  readonly gets: RowsGot;
}

const known = new WeakMap<ObjectPlan, Reads>();

export function readsOf(plan: ObjectPlan): Reads {
  return remember(known, plan, () => {
    const reads: Reads = {
      paths: new Set(),
      declared: new Set(),
      relations: [],
      aggregates: [],
      needs: [],
      inner: [],
      causes: [],
    };
    new ReadsCollector(plan, plan.model, '', reads).collect();
    return reads;
  });
}

export function lacksReadsReason(callback: string): string {
  return `${callback} has no @Reads`;
}

/** The callbacks of a relation or a count run once its query has come back, and a batch after all queries. */
export function rowsGotBy({
  member,
  needs,
  relation,
  subset,
  transforms,
  valuePlan,
  visibleRows,
}: MemberPlan): RowsGot {
  const { source } = member;
  if (source.kind === 'batch' || needs.length > 0) return 'all';
  const toId = valuePlan.form.kind === 'id' ? valuePlan.form.toId : undefined;
  const takesContext =
    (source.kind === 'function'
      ? mayTakeContext(source.compute)
      : source.kind === 'method' && source.takesContext) ||
    transforms.some(({ transform }) => mayTakeContext(transform, 2)) ||
    (toId !== undefined && mayTakeContext(toId));
  if (!takesContext) return 'none';
  return (relation ?? subset ?? visibleRows) ? 'all' : 'earlier';
}

/** Goes through the plan of an entity, or of one of its embeddeds. */
class ReadsCollector {
  private hasCallbacks = false;
  /** The shown properties that no column fills, and that only an initial value could. */
  private readonly unfilled: string[] = [];

  /** @param prefix The path of the embedded, with a closing dot. */
  constructor(
    private readonly plan: ObjectPlan,
    private readonly entity: ClassModel,
    private readonly prefix: string,
    private readonly reads: Reads,
  ) {}

  collect(): void {
    const { plan } = this;
    if (plan.veto !== undefined) return;
    for (const guard of plan.guards) this.addGuard(guard, undefined);
    for (const { name, reads, gets } of classCallbacksOf(plan)) this.addCallback(name, reads, gets);
    for (const member of plan.members) this.addMember(member);
    for (const reason of reasonsInClass(plan, this.unfilled, this.hasCallbacks)) this.addCause(reason);
  }

  private addMember(plan: MemberPlan): void {
    const { member, valuePlan, transforms } = plan;
    const { name, kind } = member;
    const source = member.source.kind === 'visibleIds' ? member.source.stored : member.source;
    for (const guard of plan.guards) this.addGuard(guard, member);
    const isComputed = !['property', 'constant', 'subset', 'selected'].includes(source.kind);
    const toId = valuePlan.form.kind === 'id' ? valuePlan.form.toId : undefined;
    if (
      isComputed ||
      transforms.some(({ isBuiltIn }) => !isBuiltIn) ||
      valuePlan.dependsOnOwner ||
      (toId && mayTakeContext(toId))
    )
      this.addCallback(labelOf(member), member.reads, rowsGotBy(plan));
    else this.addDeclared(member.reads ?? []);

    for (const path of plan.needs) {
      this.reads.needs.push([...this.prefix.split('.').slice(0, -1), ...path]);
      path.forEach((_, step) => this.reads.paths.add(this.prefix + path.slice(0, step + 1).join('.')));
      this.unfilled.push(path[0] as string);
    }
    const subset = plan.subset ?? plan.visibleRows;
    if (subset) this.addSubset(subset);
    if (plan.subset) this.addAggregate(plan, plan.subset);
    if (source.kind === 'constant' || kind === 'virtual') return;

    this.reads.paths.add(this.prefix + name);
    if (member.mapped && plan.relation) this.addRelation(plan);
    else if (kind === 'embedded') this.addEmbedded(plan);
    else this.reads.inner.push(...valuePlan.plans());
    const isFilled =
      kind === 'relationId' || (member.column?.selected ?? columnsNamed(name, this.plan.model).length > 0);
    if (!isFilled) this.unfilled.push(name);
  }

  private addSubset({ source: { rule }, measure, rows, judgedBy }: SubsetPlan): void {
    if (measure || (rule.gives !== 'rows' && judgedBy() !== 'code')) return;
    this.reads.relations.push({
      path: this.prefix + rule.relation,
      plan: rows(),
      owner: this.entity,
      subset: rule,
    });
  }

  private addAggregate(plan: MemberPlan, { source: { rule }, judgedBy }: SubsetPlan): void {
    if (rule.gives === 'rows' || judgedBy() !== 'database' || plan.guards.length > 0 || !this.plan.loads)
      return;
    const { entity, prefix } = this;
    const { groups } = this.plan.scope.groups;
    this.reads.aggregates.push({
      target: entity.mapping?.entity ?? entity.target,
      path: prefix + rule.relation,
      plan,
      groups,
    });
  }

  private addRelation(plan: MemberPlan): void {
    const { member, valuePlan, relation } = plan;
    const { foreignKeys, idProperty, referencesKey, many } = member.mapped as RelationMapping;
    this.reads.relations.push({ path: this.prefix + member.name, plan, owner: this.entity });
    if (valuePlan.form.kind === 'object' || relation?.ifMissing().foreignKey === 'unused' || !referencesKey)
      return;
    const columns = foreignKeys.filter((each) => each !== undefined);
    for (const column of columns) this.reads.paths.add(this.prefix + column);
    const isSelected = (column: string | undefined): boolean =>
      columnsNamed(column ?? '', this.plan.model)[0]?.column.selected === true;
    if (idProperty !== undefined && (many || foreignKeys.length === 0 || !foreignKeys.every(isSelected)))
      this.reads.paths.add(this.prefix + idProperty);
  }

  private addEmbedded({ member, valuePlan, transforms }: MemberPlan): void {
    const plan =
      isStored(member) && transforms.length === 0 && valuePlan.declared
        ? valuePlan.planOfInstance(valuePlan.declared)
        : undefined;
    if (plan) new ReadsCollector(plan, this.entity, `${this.prefix}${member.name}.`, this.reads).collect();
    else this.addCause(`${labelOf(member)} is an embedded that a callback gets as a whole`);
  }

  private addGuard(guard: Guard, member: MemberModel | undefined): void {
    if (guard.kind === 'visible' && !guard.isOwn && guard.test)
      return this.addGuard({ ...guard, kind: 'condition', test: guard.test, showsIf: true }, member);
    if (guard.kind !== 'condition' && guard.kind !== 'strategy') return;
    const strategy = guard.kind === 'strategy' && this.plan.scope.planner.strategies[guard.index];
    const name = strategy
      ? nameOfStrategy(strategy)
      : `the condition of ${member ? labelOf(member) : this.plan.model.name}`;
    const gets = guard.kind === 'strategy' || mayTakeContext(guard.test) ? 'earlier' : 'none';
    if (guard.reads) this.addCallback(name, guard.reads, gets);
    else this.addCause(`${name} has no reads`, { isCallback: true, gets });
  }

  private addCallback(name: string, reads: readonly string[] | undefined, gets: RowsGot): void {
    this.hasCallbacks = true;
    if (reads) this.addDeclared(reads);
    else this.addCause(lacksReadsReason(name), { isCallback: true, gets });
  }

  private addDeclared(names: readonly string[]): void {
    const { model } = this.plan;
    const paths = names.flatMap((name) =>
      namesOtherProperty(name, model) ? [name] : columnsNamed(name, model).map(({ path }) => path.join('.')),
    );
    for (const path of paths) {
      this.reads.paths.add(this.prefix + path);
      this.reads.declared.add(this.prefix + path);
    }
  }

  private addCause(reason: string, kind: Omit<Cause, 'reason'> = { isCallback: false, gets: 'none' }): void {
    if (this.reads.causes.some((cause) => cause.reason === reason && cause.gets === kind.gets)) return;
    this.reads.causes.push({ reason, ...kind });
  }
}
