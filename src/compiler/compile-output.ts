import { defineKey } from '../contract/objects';
import type { ObjectPlan } from '../plan/plan';
import { Given } from '../plan/strict/result-marks';
import type { MarkedBlank } from '../plan/strict/result-marks';
import { js, Unit } from '../contract/code';
import type { Code } from '../contract/code';

/**
 * Statements that leave the output object in the variable `output`. They add the keys themselves, because V8 inlines
 * a constructor that does so only while its budget lasts.
 */
export function compileOutput({ unit, plan }: { readonly unit: Unit; readonly plan: ObjectPlan }): Code {
  const additions = plan.members.map(({ key }, index) => {
    const add =
      key === '__proto__'
        ? js`${unit.ref(defineKey)}(output, ${key}, ${variableOf(index)})`
        : js`output[${key}] = ${variableOf(index)}`;
    return js`if (${variableOf(index)} !== undefined) ${add};`;
  });
  unit.declareOnce(plan, () => js`const Blank = ${blankOf(plan, unit)};`);
  return js`const output = new Blank(); ${additions}`;
}

/** Strict mode marks each result. It keeps the marks for good, so plans of one class and size share a constructor. */
function blankOf({ scope, model, members: { length } }: ObjectPlan, unit: Unit): Code {
  const { isWatching, results } = scope.planner.world.strictMode;
  if (!isWatching) return compileBlank(unit, length, js``);
  const make = (): MarkedBlank => {
    const own = new Unit();
    return own.evaluate(js`(() => {
      class Mark extends ${own.ref(Given)} {
        #isResult;
        constructor(object) { super(object); }
        static isOn(object) { return #isResult in object; }
      }
      return { Blank: ${compileBlank(own, length, js`new Mark(this);`)}, isOn: Mark.isOn };
    })()`);
  };
  return unit.ref(results.blankOf(model.target, length, make));
}

/**
 * Compiles a constructor of empty objects, in which V8 keeps room for `size` keys even if some are absent. An object
 * literal would share its hidden class with unrelated code, whose values can deprecate that class and make each
 * object ten times as slow to create.
 *
 * V8 takes the room from the assignments in the constructor's text. After eight objects it cuts that down to what
 * the fullest one used, so eight full ones are made here.
 */
function compileBlank(unit: Unit, size: number, mark: Code): Code {
  const fill = (object: Code): Code[] =>
    Array.from({ length: size }, (_, index) => js`${object}[${`room${index}`}] = 0;`);
  return js`(() => {
    const Blank = (0, function () { ${mark} if (false) { ${fill(js`this`)} } });
    Blank.prototype = ${unit.ref(Object.prototype)};
    for (let count = 0; count < 8; count++) { const full = new Blank(); ${fill(js`full`)} }
    return Blank;
  })()`;
}

/** The variable that holds the written value of the member at this index. */
export function variableOf(index: number): Code {
  return js`value${index}`;
}
