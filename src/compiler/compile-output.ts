import { identityOf } from '../contract/memo';
import { defineKey } from '../contract/objects';
import type { ObjectPlan } from '../plan/plan';
import { Given } from '../plan/strict/result-marks';
import type { Mark } from '../plan/strict/result-marks';
import { joined, js, Unit } from '../contract/code';
import type { Code } from '../contract/code';

/**
 * Code that builds the output object, with a constructor that is generated for this plan. V8 then keeps room for
 * every key inside the object, even if some are absent. An object literal would share its hidden class with unrelated
 * code, whose values can deprecate that class and make each object ten times as slow to create.
 */
export function compileOutput({ unit, plan }: { readonly unit: Unit; readonly plan: ObjectPlan }): Code {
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
  unit.declareOnce(
    plan,
    () =>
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

/** The variable that holds the written value of the member at this index. */
export function variableOf(index: number): Code {
  return js`value${index}`;
}
