import type { Dictionary } from '../contract/objects';
import type { ValuePlan } from '../plan/plan';
import { SCANNED_NESTING } from '../runtime/ancestors';
import type { Frame } from '../runtime/run';
import type { Written } from '../visitors/written';
import { js } from '../contract/code';
import type { Code, Unit } from '../contract/code';

/** The generated functions that write instances of one class. Each class has its own, so V8 can optimise for it. */
export interface Writer {
  /** Whether `one` can write the value. */
  readonly accepts: (value: unknown) => boolean;
  /** Whether the value is an array of such values. */
  readonly acceptsList: (value: unknown) => boolean;
  readonly one: (object: Dictionary, valuePlan: ValuePlan, parent: Frame, nesting: number) => Written;
  /**
   * A shortcut for `one` that spares `owner` its frame. It gives `undefined` unless the value holds only scalars.
   * @param above The frame above that of `owner`.
   */
  readonly leaf: (value: unknown, owner: Dictionary, above: Frame, nesting: number) => Written;
  /** Writes a list. Items that `accepts` refuses go through `writeValue`. */
  readonly list: (
    items: readonly unknown[],
    valuePlan: ValuePlan,
    parent: Frame,
    nesting: number,
  ) => Written[];
}

/** The `return` of a writer's body. It is a `break`, because that body is also pasted into the loop over a list. */
export function give(value: Code): Code {
  return js`{ result = ${value}; break writing; }`;
}

/**
 * Builds a `Writer` from two pieces of code.
 * @param accepts An expression that tests `object`, which is known to be an object.
 * @param one Statements that write `object` and end with `give`. They are pasted into the list's loop too, which
 * saves a call per item. They search for a cycle from the frame `ancestors`, so that a list can skip the frames of
 * other classes once for all its items.
 * @param leaf The body of `leaf`, if the class allows that shortcut.
 * @param variables Declarations for `one`, which the items of a list share.
 */
export function evaluateWriter(
  unit: Unit,
  accepts: Code,
  one: Code,
  leaf: Code = js``,
  variables: readonly Code[] = [],
): Writer {
  return unit.evaluate<Writer>(js`(() => {
    function accepts(object) {
      return typeof object === 'object' && object !== null && ${accepts};
    }
    function acceptsList(items) {
      if (!Array.isArray(items) || items.constructor !== ${unit.ref(Array)}) return false;
      for (let index = 0; index < items.length; index++) if (!accepts(items[index])) return false;
      return true;
    }
    function one(object, valuePlan, parent, nesting) {
      const ancestors = parent;
      ${variables}
      let result;
      writing: { ${one} }
      return result;
    }
    function leaf(object, owner, above, nesting) {
      ${leaf}
    }
    function list(items, valuePlan, parent, nesting) {
      ${variables}
      let ancestors = parent;
      if (nesting < ${SCANNED_NESTING}) while (ancestors !== undefined && !accepts(ancestors.source)) ancestors = ancestors.parent;
      const written = new Array(items.length);
      let length = 0;
      for (let index = 0; index < items.length; index++) {
        const object = items[index];
        let result;
        if (accepts(object)) writing: { ${one} }
        else result = parent.run.engine.writeValue(object, valuePlan, parent, nesting);
        if (result !== undefined) written[length++] = result;
      }
      if (length < written.length) written.length = length;
      return written;
    }
    return { accepts, acceptsList, one, leaf, list };
  })()`);
}
