import { once, remember } from '../contract/memo';
import type { IdOptions } from '../decorators/rules';
import { DefinitionError } from '../errors/serializer-error';
import { quote } from '../errors/wording';
import { ALL_FIELDS } from '../exclusion/fields-exclusion-strategy';
import type { ClassModel, MemberModel } from '../metadata/model';
import { dialectOf } from '../orm/mapping/dialect';
import type { Decision, MemberPlan, ObjectPlan, Scope, ValuePlan } from '../plan/plan';
import { scopeBelow } from '../plan/scope-below';
import { USUAL } from '../plan/views/shape';
import { idOptionsOf } from '../plan/visibility/relations';
import { columnReader, typeReader } from './values/check-column';
import type { Reader } from './values/fault';
import { isPassable, openedByOf } from './writability';
import type { OpenedBy } from './writability';

/** What input may do with the objects of one class, given the plan of their output. */
export interface InputPlan {
  readonly model: ClassModel;
  readonly output: ObjectPlan;
  /**
   * By key: the writable members, and the shown ones. A client may send back one that is only shown, which is
   * ignored.
   */
  readonly fields: ReadonlyMap<string, InputField>;
  /** The `@Inline` members, whose keys appear among this object's own. */
  readonly inlines: readonly InputField[];
  readonly writable: readonly InputField[];
  /**
   * The relations whose foreign key is also a property, such as `author` with `authorId`. The two must be kept
   * equal.
   */
  readonly relationsWithColumns: readonly InputField[];
}

/** How input treats one member. */
export interface InputField {
  readonly member: MemberModel;
  readonly key: string;
  /** The member's output plan. Absent if the member is hidden. */
  readonly shown: MemberPlan | undefined;
  readonly openedBy: OpenedBy;
  /** Whether it is an embedded that input may enter to reach writable members, even if it is not writable itself. */
  readonly passable: boolean;
  readonly kind: 'value' | 'object' | 'relation';
  readonly read: Reader;
  /** A new object must be given it, unless it has an initial value. */
  readonly required: boolean;
  /** Whether it is a column of the primary key. */
  readonly isPrimaryKey: boolean;
  readonly isForeignKey: boolean;
  readonly inlinePrefix: string | undefined;
  readonly ids: IdOptions | undefined;
  readonly target: () => ClassModel;
  readonly scope: () => Scope;
  readonly valuePlan: () => ValuePlan;
}

const plans = [new WeakMap<ObjectPlan, InputPlan>(), new WeakMap<ObjectPlan, InputPlan>()] as const;

/**
 * @param openedByParent Whether the object is the value of a writable member, which acts like `@Writable` on its class.
 */
export function inputPlanOf(model: ClassModel, scope: Scope, openedByParent = false): InputPlan {
  const output = scope.planOf(model);
  return remember(plans[openedByParent ? 1 : 0], output, () => planInput(output, openedByParent));
}

function planInput(output: ObjectPlan, openedByParent: boolean): InputPlan {
  const { model, scope, decisions } = output;
  const all = decisions.map((decision) =>
    fieldOf(decision, openedByOf(decision, { model, scope, decisions, openedByParent }), output),
  );
  const known = all.filter(({ shown, openedBy }) => shown ?? openedBy);
  const fields = new Map<string, InputField>();
  for (const field of known.filter(({ inlinePrefix }) => inlinePrefix === undefined)) {
    const other = fields.get(field.key);
    if (other?.openedBy && field.openedBy)
      throw new DefinitionError(`${model.name} has two writable members under the key ${quote(field.key)}.`);
    if (!other?.openedBy) fields.set(field.key, field);
  }
  return {
    model,
    output,
    fields,
    inlines: known.filter(({ inlinePrefix }) => inlinePrefix !== undefined),
    writable: known.filter(({ openedBy, passable }) => openedBy ?? passable),
    relationsWithColumns: all.filter(({ member }) =>
      member.mapped?.foreignKeys.some((name) => name !== undefined),
    ),
  };
}

function fieldOf(decision: Decision, openedBy: OpenedBy, { model, scope }: ObjectPlan): InputField {
  const { member, plan: shown } = decision;
  const { column, mapped, type, serializedName: key } = member;
  const { models } = scope.planner.world;
  const target = once(() => models.of(type ?? Object));
  const isNested =
    member.kind === 'embedded' ||
    (openedBy !== undefined && !member.relation && type !== undefined && target().hasRules);
  const inlinePrefix = shown ? shown.inlinePrefix : member.rules.inline && (member.rules.inline.prefix ?? '');
  return {
    ...{ member, key, shown, openedBy, target, inlinePrefix },
    passable: isPassable(decision),
    kind: member.relation ? 'relation' : isNested ? 'object' : 'value',
    read: column ? columnReader(column, dialectOf(models.catalog.dataSource)) : typeReader(type),
    required: column
      ? !column.nullable && !column.hasDefault && !column.managed
      : mapped !== undefined && !mapped.nullable,
    isPrimaryKey: column?.primary === true,
    isForeignKey:
      model.mapping?.relations.some(({ foreignKeys }) => foreignKeys.includes(member.name)) ?? false,
    ids: idOptionsOf(member, scope),
    // The `fields` option does not narrow the inside of a member that is not shown.
    scope: once(() =>
      scopeBelow(shown ? scope : scope.with({ fields: ALL_FIELDS }), {
        member,
        key,
        inlinePrefix,
        mode: USUAL,
      }),
    ),
    valuePlan: () => shown?.valuePlan ?? scope.standaloneValuePlan(member.name),
  };
}
