import { remember } from '../../contract/memo';
import { invalidOption } from '../../errors/serializer-error';
import type { Path } from '../../exclusion/path-set';
import { isEmbeddedList } from '../../orm/mapping/mapping';
import type { ObjectPlan, MemberPlan, ValuePlan } from '../../plan/plan';
import { plansOf } from '../../plan/plans-of';
import { type RelationStep, stepOf, isWrittenWithoutJoin } from '../../plan/visibility/relations';

/** The columns for the keys of one object. */
export type Columns = Map<string, Column>;

/** One cell, or for a to-one relation or an embedded, the columns of its own keys. */
export interface Column {
  readonly key: string;
  /** Its output path. */
  readonly path: Path;
  inner: Columns | undefined;
  /** Even text and numbers are written as JSON here, so that `"1"` and `1` can be told apart. */
  isJson: boolean;
  /** Text here is the digits of a number, as drivers give a decimal. */
  isDecimal?: boolean | undefined;
  /** For a relation, the key of its id, where a bare id goes. */
  idKey?: string | undefined;
}

/** The most columns that a spreadsheet opens. */
const MOST_COLUMNS = 16_384;

/** Where in a row an object stands. */
interface Place {
  readonly columns: Columns;
  readonly path: Path;
  /** The prefix of an inlined object's keys. */
  readonly prefix: string;
  readonly followed: readonly RelationStep[];
  /** The plans that this one is being inlined into. */
  readonly inlining: readonly ObjectPlan[];
}

/** Works out the columns from the plans, so that they do not depend on what the rows hold. */
export function columnsOf(plans: readonly ObjectPlan[], named: readonly Path[]): Columns {
  const columns: Columns = new Map();
  const builder = new ColumnBuilder(named);
  for (const plan of plans) builder.add(plan, { columns, path: [], prefix: '', followed: [], inlining: [] });
  return columns;
}

export function cellAt(path: Path, key: string): Column {
  return { key, path: [...path, key], inner: undefined, isJson: false };
}

/** Whether a plan knows the keys of its objects. A handler or `toJSON` may hide any member, even its name. */
export function knowsKeys({ handler, layout }: ObjectPlan): boolean {
  return !handler && layout === 'members';
}

class ColumnBuilder {
  private count = 0;

  /** @param named The paths in `fields`. */
  constructor(private readonly named: readonly Path[]) {}

  add(plan: ObjectPlan, place: Place): void {
    if (plan.veto !== undefined || !knowsKeys(plan)) return;
    let isOpen = plan.postHooks.length > 0 || plan.planOwnProperty !== undefined;
    for (const member of plan.members) {
      if (member.inlinePrefix === undefined) this.addMember(member, plan, place, place.prefix + member.key);
      else if (!this.addInlined(member, plan, place)) isOpen = true;
    }
    if (!isOpen) return;
    for (const key of this.namedAt(place.path)) {
      const own = key.slice(place.prefix.length);
      const isKnown = plan.decisions.some(({ member }) => member.serializedName === own);
      if (key.startsWith(place.prefix) && !isKnown && plan.showsHookKey(own)) this.columnAt(place, key);
    }
  }

  private addMember(member: MemberPlan, owner: ObjectPlan, place: Place, key: string): void {
    const step = stepOf(member, owner);
    if (!isWrittenWithoutJoin(member, owner, place.followed, true) && !this.namedAt(place.path).includes(key))
      return;
    const followed = step ? [...place.followed, step] : place.followed;
    const plans = plansOfOneObject(member, owner);
    const [first] = plans;
    // A view's path passes through objects without writing them.
    if (first?.layout === 'step' && first.members[0])
      return this.addMember(first.members[0], first, { ...place, followed }, key);

    const isNew = !place.columns.has(key);
    const column = this.columnAt(place, key);
    if (!first || !plans.every(knowsKeys)) {
      column.inner = undefined;
      column.isDecimal = (isNew || column.isDecimal) && holdsDecimal(member);
      column.isJson ||=
        member.member.column?.kind === 'json' && member.transforms.length === 0 && !member.valuePlan.path;
    } else if (isNew || column.inner) {
      const columns = (column.inner ??= new Map<string, Column>());
      const [part, ...others] = first.scope.idPlanOf(first.model).parts;
      column.idKey = others.length === 0 ? part?.outputPath.join('.') : undefined;
      for (const plan of plans)
        this.add(plan, { columns, path: column.path, prefix: '', followed, inlining: [] });
    }
  }

  /** @returns False if the member may have keys that no plan knows. */
  private addInlined(member: MemberPlan, owner: ObjectPlan, place: Place): boolean {
    const step = stepOf(member, owner);
    const inlining = [...place.inlining, owner];
    const plans = likelyPlansOf(member.valuePlan, plansOf(member));
    const isKnown = plans.length > 0 && plans.every((plan) => knowsKeys(plan) && !inlining.includes(plan));
    if (!isKnown || !isWrittenWithoutJoin(member, owner, place.followed, true)) return false;
    const followed = step ? [...place.followed, step] : place.followed;
    const prefix = place.prefix + String(member.inlinePrefix);
    for (const plan of plans) this.add(plan, { ...place, prefix, followed, inlining });
    return true;
  }

  private columnAt({ columns, path }: Place, key: string): Column {
    return remember(columns, key, () => {
      if (++this.count > MOST_COLUMNS)
        throw invalidOption(
          `The CSV would have more than ${MOST_COLUMNS} columns. Pick some with fields, maxDepth or a view.`,
        );
      return cellAt(path, key);
    });
  }

  /** The keys that `fields` spells out for the object at this path. */
  private namedAt(path: Path): string[] {
    return this.named
      .filter((each) => path.every((name, index) => each[index] === name || each[index] === '*'))
      .map((each) => each[path.length] ?? '*')
      .filter((key) => key !== '*');
  }
}

/** What a transform makes of a decimal is the user's own text. */
function holdsDecimal({ member, subset, transforms }: MemberPlan): boolean {
  const kind = (subset?.measure?.result ?? member.column)?.kind;
  return (kind === 'decimal' || kind === 'float') && transforms.length === 0;
}

/** The plans of a to-one relation or an embedded. There are none for anything that goes into one cell. */
function plansOfOneObject(plan: MemberPlan, owner: ObjectPlan): readonly ObjectPlan[] {
  const { member, valuePlan, finish, transforms } = plan;
  const { form, declared, scope } = valuePlan;
  const isOne =
    member.kind === 'embedded'
      ? !isEmbeddedList(owner.model.mapping, member.name)
      : (member.mapped?.many ?? member.rules.exactType?.list) === false;
  if (!isOne || finish.includes('values') || transforms.length > 0) return [];
  if (form.kind === 'reference' && declared) return [scope.idPlanOf(declared).reference];
  return likelyPlansOf(valuePlan, plansOf(plan));
}

/** A table's rows are all of one class, unless it has a discriminator. So its subclasses need no columns. */
export function likelyPlansOf(
  { declared }: Pick<ValuePlan, 'declared'>,
  plans: readonly ObjectPlan[],
): readonly ObjectPlan[] {
  const isOneClass = declared?.mapping?.entity !== undefined && !declared.mapping.discriminator;
  return isOneClass ? plans.slice(0, 1) : plans;
}
