import type { MemberPlan, ObjectPlan, RelationPlan } from '../plan/plan';
import { SCANNED_NESTING } from '../runtime/ancestors';
import { countObject } from '../runtime/limits';
import { js, Unit } from '../contract/code';
import type { Code } from '../contract/code';
import { compileOutput, variableOf } from './compile-output';
import { branches, scalarBranches } from './compile-scalar';
import type { Branch } from './compile-scalar';
import type { Writer } from './writer';

// Writers for small objects that need no frame. Each gives `undefined` at anything unusual, and the full writer runs.

/**
 * Compiles the writer of the `{ id: 5 }` that ends a cycle. That gives `undefined`, and leaves the work to the
 * navigator, unless the primary key is plain text or numbers.
 */
export function compileReference({ scope, model }: ObjectPlan): Writer['one'] {
  const { reference, hasPlainReference } = scope.idPlanOf(model);
  if (!hasPlainReference) return () => undefined;

  const unit = new Unit();
  const reads = reference.members.map(({ member }, index) => {
    const value = variableOf(index);
    return js`let ${value} = object[${member.name}];
      if (Number.isFinite(${value})) ${value} += 0; else if (typeof ${value} !== 'string') return undefined;`;
  });
  return unit.evaluate(js`function reference(object, valuePlan, parent, level) {
    ${reads}
    ${unit.ref(countObject)}(level, valuePlan, parent);
    ${compileOutput({ unit, plan: reference })}
    return output;
  }`);
}

/**
 * Compiles the body of `Writer.leaf`, for an object such as a song's genre: only stored scalars, and no loaded
 * relation. No callback can ask about such an object, so neither it nor its owner needs a frame.
 */
export function compileLeaf(unit: Unit, plan: ObjectPlan): Code | undefined {
  const giveUp = js`return undefined;`;
  const { registry } = plan.scope.planner.world;
  if (plan.mayDrop || !plan.members.every(fitsLeaf)) return undefined;
  const members = plan.members.map(({ member, relation }, index) => {
    const value = variableOf(index);
    const usual: Branch[] = relation
      ? [[compileStaysUnloaded(relation, value), js``]]
      : [...scalarBranches(unit, value, registry), [js`${value} === null || ${value} === undefined`, js``]];
    return js`${value} = object[${member.name}]; ${branches(usual, giveUp)}`;
  });
  return js`
    if (!accepts(object)) ${giveUp}
    const run = above.run, level = nesting + 1;
    if (level > ${SCANNED_NESTING} || level > run.maxNesting || run.objectsLeft < 1 || object === owner) ${giveUp}
    if (${plan.refusesToJson} && typeof object.toJSON === 'function') ${giveUp}
    for (let frame = above; frame !== undefined; frame = frame.parent) if (frame.source === object) ${giveUp}
    ${plan.members.map((_, index) => js`let ${variableOf(index)};`)}
    try {
      ${members}
    } catch {
      // An accessor threw. The full writer meets that error again, and knows its path.
      ${giveUp}
    }
    run.objectsLeft--;
    ${compileOutput({ unit, plan })}
    return output;`;
}

/** An expression that is true if a relation is not loaded, and this call will not load it. */
export function compileStaysUnloaded({ load }: RelationPlan, value: Code): Code {
  return js`${value} === undefined && ${load === 'never' ? js`true` : js`!run.loads`}`;
}

function fitsLeaf(plan: MemberPlan): boolean {
  const { member, relation } = plan;
  return isPlainProperty(plan) && (relation ? relation.isOmittedUnlessLoaded : member.column !== undefined);
}

/** Whether the member is read straight from its property, and no rule has a say in it. */
export function isPlainProperty(plan: MemberPlan): boolean {
  const { member, guards, needs, transforms, finish, reads, fallback, valuePlan } = plan;
  const hasSteps = [guards, needs, transforms, finish].some((steps) => steps.length > 0);
  return (
    member.source.kind === 'property' && !member.lazy && !hasSteps && !reads && !fallback && !valuePlan.path
  );
}
