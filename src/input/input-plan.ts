import type { Context } from '../contract/context';
import { type JsonSchema } from '../contract/json-schema';
import { identityOf, once, remember } from '../contract/memo';
import { findDescriptor, isClass } from '../contract/objects';
import type { Class } from '../contract/types';
import type { IdOptions, WritableRule } from '../decorators/rules';
import { DefinitionError } from '../errors/serializer-error';
import { quote } from '../errors/wording';
import { ALL_FIELDS } from '../exclusion/fields-exclusion-strategy';
import type { ClassModel, MemberModel } from '../metadata/model';
import type { Models } from '../metadata/models';
import { databaseKindOf } from '../orm/mapping/database-kind';
import { isEmbeddedList } from '../orm/mapping/mapping';
import { type InputStep, classTransformerInputSteps } from '../plan/class-transformer/input';
import { classTransformerType } from '../plan/class-transformer/values';
import type { Decision, MemberPlan, ObjectPlan, Scope, ValuePlan } from '../plan/plan';
import { scopeBelow } from '../plan/scope-below';
import { USUAL } from '../plan/views/shape';
import { idOptionsOf } from '../plan/visibility/relations';
import { columnType } from './values/column-type';
import { declaredType, isDeclaredAsList, isDeclaredAsOne } from './values/declared-type';
import type { Reader } from './values/fault';
import type { OpenedBy, Subject } from './writability';
import { type Circumstances, isPassable, openedByOf } from './writability';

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
  /** The members that the server sets. */
  readonly preset: readonly string[];
  /** The `@Writable({ if })` rules that this plan takes to hold. They are asked for each object. */
  readonly conditions: readonly WritableRule[];
}

/** How input treats one member. */
export interface InputField {
  readonly member: MemberModel;
  readonly key: string;
  readonly owner: ClassModel;
  /** The member's output plan. Absent if the member is hidden. */
  readonly shown: MemberPlan | undefined;
  readonly openedBy: OpenedBy;
  /** Whether it is an embedded that input may enter to reach writable members, even if it is not writable itself. */
  readonly passable: boolean;
  /** Whether assigning it runs the user's code. */
  readonly hasSetter: boolean;
  /** A shortcut for speed: the member's name, if a bare assignment sets it. */
  readonly plainName: string | undefined;
  /** Whether a strategy has to be asked for each object. None applies to a member with its own `@Writable`. */
  readonly isGuarded: boolean;
  readonly kind: 'value' | 'object' | 'relation';
  /** For the kind `'object'`: whether it is one object or a list of them, if the mapping or TypeScript says. */
  readonly holds: 'one' | 'list' | undefined;
  /** `@Parse` and the like, which convert the client's value before it is read. */
  readonly steps: readonly InputStep[];
  readonly read: Reader;
  /** What `read` accepts. */
  readonly schema: JsonSchema;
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

const plans = new WeakMap<ObjectPlan, Map<number | string, InputPlan>>();

export function inputPlanOf(model: ClassModel, scope: Scope, circumstances: Circumstances = {}): InputPlan {
  const output = scope.planOf(model);
  const { openedByParent, takesKey, failed, preset } = circumstances;
  const flags = (openedByParent ? 1 : 0) + (takesKey ? 2 : 0);
  const key = (failed ?? preset) ? `${flags} ${String(failed?.map(identityOf))} ${String(preset)}` : flags;
  const variants = remember(plans, output, () => new Map<number | string, InputPlan>());
  return remember(variants, key, () => planInput(output, { openedByParent, takesKey, failed, preset }));
}

/** The plans for the objects in a member: that of its class, and those of the subclasses. */
export function plansInside(field: InputField): InputPlan[] {
  const openedByParent = field.kind === 'object' && field.openedBy !== undefined;
  return plansOfFamily(field.target(), field.scope(), { openedByParent });
}

export function plansOfFamily(model: ClassModel, scope: Scope, circumstances?: Circumstances): InputPlan[] {
  const subclasses = model.hasRules ? scope.planner.world.models.familyOf(model) : [];
  return [...new Set([model, ...subclasses])].map((each) => inputPlanOf(each, scope, circumstances));
}

function planInput(output: ObjectPlan, circumstances: Circumstances): InputPlan {
  const { model, scope, decisions } = output;
  const subject = { model, scope, decisions, ...circumstances };
  const all = decisions.map((decision) => fieldOf(decision, subject));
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
    preset: circumstances.preset ?? [],
    fields,
    inlines: known.filter(({ inlinePrefix }) => inlinePrefix !== undefined),
    writable: known.filter(({ openedBy, passable }) => openedBy ?? passable),
    conditions: [
      ...new Set(
        known.flatMap(
          ({ openedBy, member }) => (openedBy && (member.rules.writable ?? model.writable)) ?? [],
        ),
      ),
    ].filter((rule) => rule.if),
    relationsWithColumns: all.filter(({ member }) =>
      member.mapped?.foreignKeys.some((name) => name !== undefined),
    ),
  };
}

function fieldOf(decision: Decision, subject: Subject): InputField {
  const { model, scope } = subject;
  const openedBy = openedByOf(decision, subject);
  const { member, plan: shown } = decision;
  const { column, mapped, serializedName: key } = member;
  const { models } = scope.planner.world;
  const type = member.type ?? (openedBy && writableClassOf(member, models));
  const target = once(() => models.of(type ?? Object));
  const isNested =
    member.kind === 'embedded' ||
    (openedBy !== undefined && !member.relation && type !== undefined && target().hasRules);
  const dialect = databaseKindOf(models.catalog.dataSource);
  const { parse } = member.rules;
  const { read, schema } = column ? columnType(column, dialect) : declaredType(member, model);
  const inlinePrefix = shown ? shown.inlinePrefix : member.rules.inline && (member.rules.inline.prefix ?? '');
  return {
    member,
    key,
    shown,
    openedBy,
    target,
    inlinePrefix,
    owner: model,
    passable: isPassable(decision, subject),
    hasSetter: hasSetter(member, model),
    plainName:
      hasSetter(member, model) || member.lazy || member.name === '__proto__' ? undefined : member.name,
    isGuarded: openedBy !== 'own' && shown !== undefined && shown.guards.length > 0,
    kind: member.relation ? 'relation' : isNested ? 'object' : 'value',
    holds: isNested ? oneOrList(member, model, type) : undefined,
    steps: [
      ...classTransformerInputSteps(member, scope),
      ...(parse
        ? [(value: unknown, context: Context) => (value === null ? null : parse(value, context))]
        : []),
    ],
    read,
    schema,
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

/** The class that class-transformer's `@Type` names, if it says which of its members are writable. */
function writableClassOf(member: MemberModel, models: Models): Class | undefined {
  const declared = member.classTransformer?.type;
  const type =
    declared?.options.discriminator || declared?.reflectedType === Map
      ? undefined
      : classTransformerType(member);
  return isClass(type) && models.of(type).properties.some(({ rules }) => rules.writable) ? type : undefined;
}

function oneOrList(member: MemberModel, owner: ClassModel, type: unknown): InputField['holds'] {
  if (member.kind === 'embedded') return isEmbeddedList(owner.mapping, member.name) ? 'list' : 'one';
  if (isDeclaredAsList(member, owner)) return 'list';
  return isDeclaredAsOne(member, owner, type) ? 'one' : undefined;
}

/** MongoDB can keep a list of embeddeds. */
export function isListOfEmbeddeds({ member, owner }: InputField): boolean {
  return isEmbeddedList(owner.mapping, member.name);
}

/** An embedded that is filled in place, which a list of them is not. */
export function isOneEmbedded(field: InputField): boolean {
  return field.member.kind === 'embedded' && !isListOfEmbeddeds(field);
}

/** Whether input may give a new object of this plan its whole primary key. A sequence would give it another. */
export function opensKey({ model, writable }: InputPlan): boolean {
  return model.key.every(
    ({ path, column }) =>
      (!column.managed || column.kind === 'uuid') && writable.some(({ member }) => member.name === path[0]),
  );
}

/** Whether a to-one relation can be emptied. It cannot if only columns that refuse `null` hold it. */
export function takesNull({ member: { mapped }, owner }: InputField): boolean {
  // A closed column is not changed at all, which is reported as a conflict.
  const refusesNull = (name: string | undefined): boolean =>
    owner.properties.some(
      (each) => each.name === name && each.column?.nullable === false && !each.rules.readOnly,
    );
  return (
    !mapped ||
    (mapped.nullable && (mapped.foreignKeys.length === 0 || !mapped.foreignKeys.every(refusesNull)))
  );
}

function hasSetter({ rules, source, name, lazy }: MemberModel, model: ClassModel): boolean {
  if (rules.setter !== undefined || source.kind !== 'property') return true;
  return !lazy && findDescriptor((model.class?.prototype ?? null) as object | null, name)?.set !== undefined;
}
