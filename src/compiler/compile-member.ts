import { remember } from '../contract/memo';
import type { Path } from '../exclusion/path-set';
import type { Registry } from '../handlers/registry';
import type { MemberModel, Source } from '../metadata/model';
import { finish, transformAndWrite } from '../navigator/transform-and-write';
import { writeShown } from '../navigator/write-member';
import { writeRelation } from '../navigator/write-relation';
import { peekLazy } from '../orm/mapping/lazy-relation';
import type { ValueKind } from '../orm/mapping/mapping';
import type { Guard, MemberPlan, ObjectPlan, RelationPlan, RequiredColumns } from '../plan/plan';
import { callbackError } from '../runtime/callback-errors';
import { answerOf, askGuard } from '../runtime/guards';
import { mayLoad } from '../runtime/relations/load-requests';
import { requireForGuard, requireReads } from '../runtime/require-columns';
import type { Code, Unit } from '../contract/code';
import { joined, js } from '../contract/code';
import type { Branch } from './compile-scalar';
import { branches, scalarBranches } from './compile-scalar';
import { compileStaysUnloaded, isPlainProperty } from './compile-shortcuts';
import type { FindWriter } from './link';
import { Link } from './link';

/** The generated function that a member's code is part of. It has the variables `object`, `run` and `level`. */
export interface Surroundings {
  readonly unit: Unit;
  readonly plan: ObjectPlan;
  /** An expression for the object's frame, which is made only if something needs it. */
  readonly frame: Code;
  /** An expression for the frame above the object's. Absent if the object's own frame exists in any case. */
  readonly above?: Code;
  /** Makes an expression that depends only on the path run once for all items of a list. */
  readonly perList?: (expression: Code) => Code;
  /** A name for the member's `Link`. */
  readonly linkOf: (plan: MemberPlan) => Code;
}

export function linksOf(unit: Unit, findWriter: FindWriter): Surroundings['linkOf'] {
  const links = new Map<MemberPlan, Link>();
  return (plan) => unit.ref(remember(links, plan, () => new Link(plan.valuePlan, findWriter)));
}

const LIKELY_TYPE: Partial<Record<ValueKind, unknown>> = {
  integer: Number,
  float: Number,
  boolean: Boolean,
  datetime: Date,
};

/**
 * Statements that leave a member's written value in the variable `value`. They deal with the common cases, and
 * hand every other to the navigator's own functions, so the two engines cannot disagree on those.
 */
export function compileMember(plan: MemberPlan, value: Code, around: Surroundings): Code {
  const { unit, frame, above } = around;
  const tried = (code: Code): Code => js`try { ${code} } catch (error) {
    throw ${unit.ref(callbackError)}(error, ${frame}, ${unit.ref(plan.member)});
  }`;
  if (!above || plan.member.mapped?.many !== false || !plan.relation || !isPlainProperty(plan))
    return tried(compileShown(plan, value, around));
  // The shortcut stands outside the `try`, because inside one V8 makes strict mode's mark several times slower.
  return js`${tried(js`${value} = object[${plan.member.name}]; ${compileJoined(plan, value, around)}`)}
    const leaf = ${around.linkOf(plan)}.writer?.leaf(${value}, object, ${above}, level);
    if (leaf !== undefined) ${value} = leaf; else ${tried(compileRelation(plan, value, around))}`;
}

function compileShown(plan: MemberPlan, value: Code, around: Surroundings): Code {
  const { unit, frame } = around;
  const read = compileRead(plan, around);
  const write = read
    ? js`${plan.reads ? js`if (${compileMayLack(plan.reads)}) ${unit.ref(requireReads)}(${unit.ref(plan)}, ${frame});` : js``}
        ${value} = ${read}; ${plan.relation ? [compileJoined(plan, value, around), compileRelation(plan, value, around)] : compileValue(plan, value, around)}`
    : js`${value} = ${unit.ref(writeShown)}(${unit.ref(plan)}, ${frame});`;
  return plan.guards.length === 0
    ? write
    : js`if (${compileGuards(plan.guards, plan.member, around)}) { ${write} }`;
}

export function compileGuards(
  guards: readonly Guard[],
  member: MemberModel | undefined,
  { unit, frame }: Surroundings,
): Code {
  const tests = guards.map((guard) => {
    const about = js`${unit.ref(guard)}, ${frame}, ${unit.ref(member)}`;
    if (guard.kind === 'visible' && guard.isOwn) return js`(mark ?? ${unit.ref(askGuard)}(${about}))`;
    const test =
      guard.kind === 'condition'
        ? js`${unit.ref(answerOf)}(${unit.ref(guard.test)}(object, ${frame}), frame, ${unit.ref(member)}) === ${guard.showsIf}`
        : js`${unit.ref(askGuard)}(${about})`;
    const columns = guard.kind === 'condition' || guard.kind === 'strategy' ? guard.columns : undefined;
    return columns
      ? js`((${compileMayLack(columns)}) && ${unit.ref(requireForGuard)}(${about}), ${test})`
      : test;
  });
  return joined(tests, js`&&`, js`true`);
}

/** An expression that is true if one of the columns is `undefined`. Only then is the full check called. */
function compileMayLack({ columns }: RequiredColumns): Code {
  const valueOf = (path: Path): Code => path.reduce((owner, name) => js`${owner}?.[${name}]`, js`object`);
  return joined(
    columns.map(({ path }) => js`${valueOf(path)} === undefined`),
    js`||`,
    js`false`,
  );
}

function compileRead({ member, relation, needs }: MemberPlan, around: Surroundings): Code | undefined {
  if (needs.length > 0) return undefined;
  if (!relation || !member.lazy) return compileSource(member.source, around);
  // The lazy relation of an embedded may be kept on its entity.
  const isEntity = around.plan.model.mapping?.entity !== undefined;
  return isEntity ? js`${around.unit.ref(peekLazy)}(object, ${around.unit.ref(member.lazy)})` : undefined;
}

function compileSource(source: Source, { unit, frame }: Surroundings): Code | undefined {
  switch (source.kind) {
    case 'property':
    case 'getter':
      return js`object[${source.name}]`;
    case 'method':
      return js`object[${source.name}](${source.takesContext ? frame : js``})`;
    case 'function':
      return js`${unit.ref(source.compute)}(object, ${frame})`;
    case 'constant':
      return unit.ref(source.value);
    case 'batch':
    case 'selected':
    case 'subset':
    case 'visibleIds':
      return undefined;
  }
}

/**
 * Code for the transforms from index `step` on, and for writing their result. It calls a transform directly only on
 * text or a number.
 */
function compileValue(plan: MemberPlan, value: Code, around: Surroundings, step = 0): Code {
  const { unit, frame } = around;
  const byNavigator = js`${unit.ref(transformAndWrite)}(${unit.ref(plan)}, ${value}, ${frame}, ${step})`;
  const next = plan.transforms[step];
  if (next) {
    const isPrimitive = js`typeof ${value} === 'string' || typeof ${value} === 'number'`;
    const transform = js`${value} = ${unit.ref(next.transform)}(${value}, object, ${frame}); ${compileValue(plan, value, around, step + 1)}`;
    return branches(next.perRow ? [] : [[isPrimitive, transform]], js`${value} = ${byNavigator};`);
  }

  const kind = plan.member.column?.kind;
  const scalars = plan.valuePlan.path
    ? []
    : scalarBranches(unit, value, registryOf(around), kind && LIKELY_TYPE[kind]);
  const common: Branch[] = [
    ...scalars.map(([test, action]): Branch => [test, js`${action} ${compileScalarFinish(plan, value)}`]),
    ...nullBranches(plan, value),
    ...(plan.fallback?.default ? [] : [[js`${value} === undefined`, js``] as const]),
  ];
  const mayHoldObjects = kind === undefined || plan.member.type !== undefined;
  return branches(
    common,
    mayHoldObjects ? compileLinked(plan, value, byNavigator, around) : js`${value} = ${byNavigator};`,
  );
}

function compileRelation(plan: MemberPlan, value: Code, around: Surroundings): Code {
  const { unit, frame } = around;
  const byNavigator = js`${unit.ref(writeRelation)}(${unit.ref(plan)}, ${value}, ${frame})`;
  if (plan.transforms.length > 0) return js`${value} = ${byNavigator};`;
  const common = [...nullBranches(plan, value), ...unloadedBranches(plan, value, around)];
  return branches(common, compileLinked(plan, value, byNavigator, around));
}

/** Takes the row that the owner's query joined, where the navigator would load it. */
function compileJoined(plan: MemberPlan, value: Code, { unit, frame, perList }: Surroundings): Code {
  const { load, slot } = plan.relation as RelationPlan;
  const isToOne = plan.member.mapped?.many === false && plan.valuePlan.form.kind === 'object';
  if (load === 'never' || !isToOne || plan.transforms.length > 0) return js``;
  const joined = js`object[${unit.ref(slot)}]`;
  const asked = js`${unit.ref(mayLoad)}(${unit.ref(plan)}, ${frame})`;
  return js`if (${value} === undefined && ${joined} !== undefined && ${perList?.(asked) ?? asked}) ${value} = ${joined};`;
}

/** The two common cases of a relation that is not loaded: it is left out, or `authorId` is written as its id. */
function unloadedBranches(plan: MemberPlan, value: Code, around: Surroundings): Branch[] {
  const relation = plan.relation as RelationPlan;
  if (relation.isOmittedUnlessLoaded) return [[compileStaysUnloaded(relation, value), js``]];
  if (relation.idColumn === undefined || registryOf(around).handlesPrimitives) return [];
  const isPlainId = js`typeof (id = object[${relation.idColumn}]) === 'string' || (typeof id === 'number' && id > 0 && id < Infinity)`;
  const isTheId = js`${around.unit.ref(relation)}.ifMissing().foreignKey === 'isTheId'`;
  return [[js`${value} === undefined && ${isTheId} && (${isPlainId})`, js`${value} = id;`]];
}

/** Calls the writer of the class that the member usually holds. */
function compileLinked(
  plan: MemberPlan,
  value: Code,
  byNavigator: Code,
  { unit, frame, linkOf }: Surroundings,
): Code {
  const link = linkOf(plan);
  const valuePlan = unit.ref(plan.valuePlan);
  const finished = (written: Code): Code =>
    js`${value} = ${plan.finish.length === 0 ? written : js`${unit.ref(finish)}(${unit.ref(plan)}, ${written}, ${frame})`};`;

  const one: Branch = [
    js`writer !== undefined && writer.accepts(${value})`,
    finished(js`writer.one(${value}, ${valuePlan}, ${frame}, level)`),
  ];
  const list: Branch = [
    js`writer !== undefined && level < run.maxNesting && writer.acceptsList(${value})`,
    finished(js`writer.list(${value}, ${valuePlan}, ${frame}, level + 1)`),
  ];
  const known = plan.member.mapped ? [plan.member.mapped.many ? list : one] : [one, list];
  return js`const writer = ${link}.writer;
    ${branches(
      known.filter((branch) => branch !== list || plan.valuePlan.path?.each !== false),
      js`const read = ${value}; ${value} = ${byNavigator}; ${link}.learn(read, frame);`,
    )}`;
}

function nullBranches(plan: MemberPlan, value: Code): Branch[] {
  return plan.valuePlan.path ? [] : [[js`${value} === null`, compileScalarFinish(plan, value)]];
}

/** Of the finishing steps, only this one changes a scalar. */
function compileScalarFinish(plan: MemberPlan, value: Code): Code {
  return plan.finish.includes('skipNull') ? js`if (${value} === null) ${value} = undefined;` : js``;
}

function registryOf({ plan }: Surroundings): Registry {
  return plan.scope.planner.world.registry;
}
