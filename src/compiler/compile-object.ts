import { identityOf, once } from '../contract/memo';
import { defineKey } from '../contract/objects';
import { writeCycle } from '../navigator/write-cycle';
import { writeObject } from '../navigator/write-object';
import type { ObjectPlan } from '../plan/plan';
import { Given } from '../plan/strict/result-marks';
import type { Mark } from '../plan/strict/result-marks';
import { isAncestor, SCANNED_NESTING } from '../runtime/ancestors';
import { callbackError } from '../runtime/callback-errors';
import { LinkedFrame } from '../runtime/frame';
import { countObject, limitError } from '../runtime/limits';
import type { ObjectFrame } from '../runtime/run';
import type { Output } from '../visitors/written';
import { joined, js, Unit } from './code';
import type { Code } from './code';
import { compileGuards, compileMember } from './compile-member';
import type { Surroundings } from './compile-member';
import type { FindWriter } from './link';
import { evaluateWriter, give } from './writer';
import type { Writer } from './writer';

/** Compiles `Engine.writeMembers` for a plan. It serves the objects that the navigator starts, as those with hooks. */
export function compileMembers(plan: ObjectPlan, findWriter: FindWriter): (frame: ObjectFrame) => Output {
  const around = { unit: new Unit(), plan, frame: js`frame`, findWriter };
  return around.unit.evaluate(js`function members(frame) {
    const { run, object, nesting: level } = frame;
    ${compileValues(around)}
    return ${compileOutput(around)};
  }`);
}

/** Compiles the writer for instances of a plan's class. Plans with hooks, a handler or the like go to the navigator. */
export function compileWriter(plan: ObjectPlan, findWriter: FindWriter): Writer {
  const unit = new Unit();
  const source = plan.layout === 'step' ? js`undefined` : js`object`;
  const frame = js`(frame ??= new ${unit.ref(LinkedFrame)}(run, parent, object, ${source}, valuePlan, ${unit.ref(plan)}, level))`;
  const around = { unit, plan, frame, findWriter };
  const byNavigator = js`${unit.ref(writeObject)}(${unit.ref(plan)}, object, object, valuePlan, parent, nesting)`;
  const needsNavigator =
    plan.handler ?? plan.planOwnProperty ?? (plan.preHooks.length > 0 || plan.needsFinish);

  let body = give(byNavigator);
  if (plan.veto !== undefined) body = give(js`undefined`);
  else if (plan.layout === 'step') body = compileStep(around);
  else if (!needsNavigator) body = compileWhole(around, byNavigator);
  return evaluateWriter(unit, js`object.constructor === ${unit.ref(plan.model.class)}`, body);
}

function compileWhole(around: Surroundings, byNavigator: Code): Code {
  const { unit, plan, frame } = around;
  const referenceWriter = once(() => compileReference(plan));
  const entry = js`
    let above = ancestors;
    if (level <= ${SCANNED_NESTING}) while (above !== undefined && above.source !== object) above = above.parent;
    else if (!${unit.ref(isAncestor)}(object, parent)) above = undefined;
    if (above !== undefined) {
      const reference = run.call.onCycle === 'reference' ? ${unit.ref(referenceWriter)}()(object, valuePlan, parent, level) : undefined;
      ${give(js`reference ?? ${unit.ref(writeCycle)}(${frame})`)}
    }
    if (--run.objectsLeft < 0 || level > run.maxNesting) throw ${unit.ref(limitError)}(level, valuePlan, parent);`;
  return js`
    const run = parent.run, level = nesting + 1;
    if (level > run.stackLimit || (${plan.refusesToJson} && typeof object.toJSON === 'function')) ${give(byNavigator)}
    let frame;
    ${compileClassGuards(around)}
    ${entry}
    ${compileValues(around)}
    ${give(compileOutput(around))}`;
}

/**
 * Compiles the writer of the `{ id: 5 }` that ends a cycle. That gives `undefined`, and leaves the work to the
 * navigator, unless the primary key is plain text or numbers.
 */
function compileReference({ scope, model }: ObjectPlan): Writer['one'] {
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
    return ${compileOutput({ unit, plan: reference })};
  }`);
}

/** Code for one step of a view's path. It gives the value of the one member, with no object around it. */
function compileStep(around: Surroundings): Code {
  return js`
    const run = parent.run, level = nesting;
    let frame;
    ${compileClassGuards(around)}
    ${compileValues(around)}
    ${give(around.plan.members.length > 0 ? variableOf(0) : js`undefined`)}`;
}

function compileClassGuards(around: Surroundings): Code {
  const { unit, plan, frame } = around;
  if (plan.guards.length === 0) return js``;
  return js`try {
    if (!(${compileGuards(plan.guards, undefined, around)})) ${give(js`undefined`)}
  } catch (error) {
    throw ${unit.ref(callbackError)}(error, ${frame}, undefined);
  }`;
}

/** Leaves each member's written value in a variable of its own. */
function compileValues(around: Surroundings): Code {
  const { unit, plan, frame } = around;
  return js`
    let at = 0, id;
    ${plan.members.map((_, index) => js`let ${variableOf(index)};`)}
    try {
      ${plan.members.map((member, index) => js`at = ${index}; { ${compileMember(member, variableOf(index), around)} }`)}
    } catch (error) {
      throw ${unit.ref(callbackError)}(error, ${frame}, ${unit.ref(plan.members)}[at].member);
    }`;
}

/**
 * Code that builds the output object, with a constructor that is generated for this plan. V8 then keeps room for
 * every key inside the object, even if some are absent. An object literal would share its hidden class with unrelated
 * code, whose values can deprecate that class and make each object ten times as slow to create.
 */
function compileOutput({ unit, plan }: Pick<Surroundings, 'unit' | 'plan'>): Code {
  const { members } = plan;
  const values = joined(
    members.map((_, index) => variableOf(index)),
    js`,`,
    js``,
  );
  const additions = members.map(({ key }, index) => {
    const add =
      key === '__proto__'
        ? js`${unit.ref(defineKey)}(this, ${key}, ${variableOf(index)})`
        : js`this[${key}] = ${variableOf(index)}`;
    return js`if (${variableOf(index)} !== undefined) ${add};`;
  });
  unit.declare(
    js`const Output = (0, function (${values}) { ${compileMark(plan, unit)} ${additions} }); Output.prototype = ${unit.ref(Object.prototype)};`,
  );
  return js`new Output(${values})`;
}

/** Marks the new object as a result, for strict mode. */
function compileMark({ scope, model }: ObjectPlan, unit: Unit): Code {
  const { isWatching, results } = scope.planner.world.strictMode;
  if (!isWatching) return js``;
  const mark = results.markOf(model.target, () => {
    const own = new Unit();
    // V8 shares its optimisations between equal source texts, so each class gets a text of its own.
    return own.evaluate<Mark>(js`(${identityOf(own)}, class extends ${own.ref(Given)} {
      #isResult;
      constructor(object) { super(object); }
      static isOn(object) { return #isResult in object; }
    })`);
  });
  return js`new ${unit.ref(mark)}(this);`;
}

function variableOf(index: number): Code {
  return js`value${index}`;
}
