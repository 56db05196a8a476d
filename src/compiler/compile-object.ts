import { once } from '../contract/memo';
import { awaitsVerdict, writeInstanceLater } from '../navigator/defer-verdict';
import { writeCycle } from '../navigator/write-cycle';
import { writeObject } from '../navigator/write-object';
import { verdictOn } from '../orm/rows/visible-marks';
import type { ObjectPlan } from '../plan/plan';
import { isAncestor, SCANNED_NESTING } from '../runtime/ancestors';
import { callbackError } from '../runtime/callback-errors';
import { LinkedFrame } from '../runtime/frame';
import { limitError } from '../runtime/limits';
import type { ObjectFrame } from '../runtime/run';
import type { Output } from '../visitors/written';
import { js, Unit } from '../contract/code';
import type { Code } from '../contract/code';
import { compileGuards, compileMember, linksOf } from './compile-member';
import type { Surroundings } from './compile-member';
import { compileOutput, variableOf } from './compile-output';
import { compileLeaf, compileReference } from './compile-shortcuts';
import type { FindWriter } from './link';
import { evaluateWriter, give } from './writer';
import type { Writer } from './writer';

/** Compiles `Engine.writeMembers` for a plan. It serves the objects that the navigator starts, as those with hooks. */
export function compileMembers(plan: ObjectPlan, findWriter: FindWriter): (frame: ObjectFrame) => Output {
  const unit = new Unit();
  const around = { unit, plan, frame: js`frame`, linkOf: linksOf(unit, findWriter) };
  return unit.evaluate(js`function members(frame) {
    const { run, object, nesting: level } = frame;
    ${compileValues(around)}
    ${compileOutput(around)}
    return output;
  }`);
}

/** Compiles the writer for instances of a plan's class. Plans with hooks, a handler or the like go to the navigator. */
export function compileWriter(plan: ObjectPlan, findWriter: FindWriter): Writer {
  const unit = new Unit();
  const source = plan.layout === 'step' ? js`undefined` : js`object`;
  const frame = js`(frame ??= new ${unit.ref(LinkedFrame)}(run, parent, object, ${source}, valuePlan, ${unit.ref(plan)}, level))`;
  const variables: Code[] = [];
  const perList = (expression: Code): Code => {
    const variable = js`known${variables.length}`;
    variables.push(js`let ${variable};`);
    return js`(${variable} ??= ${expression})`;
  };
  const around = { unit, plan, frame, perList, above: js`parent`, linkOf: linksOf(unit, findWriter) };
  const byNavigator = js`${unit.ref(writeObject)}(${unit.ref(plan)}, object, object, valuePlan, parent, nesting)`;
  const needsNavigator =
    plan.handler ?? plan.planOwnProperty ?? (plan.preHooks.length > 0 || plan.needsFinish);

  const isWhole = plan.veto === undefined && plan.layout !== 'step' && !needsNavigator;
  let body = give(byNavigator);
  if (plan.veto !== undefined) body = give(js`undefined`);
  else if (plan.layout === 'step') body = compileStep(around);
  else if (isWhole) body = compileWhole(around, byNavigator);
  const isOfClass = js`object.constructor === ${unit.ref(plan.model.class)}`;
  return evaluateWriter(unit, isOfClass, body, isWhole ? compileLeaf(unit, plan) : undefined, variables);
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
    ${compileOutput(around)}
    ${give(js`output`)}`;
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
  const wait = compileWaitForVerdict(around);
  if (plan.guards.length === 0) return wait;
  return js`${wait} try {
    if (!(${compileGuards(plan.guards, undefined, around)})) ${give(js`undefined`)}
  } catch (error) {
    throw ${unit.ref(callbackError)}(error, ${frame}, undefined);
  }`;
}

/** Leaves what the object's own query said of its `@Visible` in `mark`. Any other object may have to wait for a verdict. */
function compileWaitForVerdict({ unit, plan, frame }: Surroundings): Code {
  const rules = plan.guards.filter((guard) => guard.kind === 'visible');
  if (rules.length === 0 && !plan.looksAhead) return js``;
  const mark = rules.length > 0 ? js`${unit.ref(verdictOn)}(object, run.viewer)` : js`undefined`;
  const later = js`${unit.ref(writeInstanceLater)}(${unit.ref(plan)}, object, valuePlan, parent, nesting)`;
  return js`const mark = ${mark};
    if (run.awaits && (mark === undefined || ${rules.some(({ isOwn }) => !isOwn)}) && ${unit.ref(awaitsVerdict)}(${frame})) ${give(later)}`;
}

/** Leaves each member's written value in a variable of its own. */
function compileValues(around: Surroundings): Code {
  const { members } = around.plan;
  return js`
    let id;
    ${members.map((_, index) => js`let ${variableOf(index)};`)}
    ${members.map((member, index) => js`{ ${compileMember(member, variableOf(index), around)} }`)}`;
}
