import type { Registry } from '../handlers/registry';
import { writeDate } from '../values/iso-date';
import { writeNumber } from '../values/scalars';
import { js } from '../contract/code';
import type { Code, Unit } from '../contract/code';

/** A test, and what to do if it holds. */
export type Branch = readonly [test: Code, action: Code];

/** The first branch that holds, or else `otherwise`. */
export function branches(all: readonly Branch[], otherwise: Code): Code {
  return js`${all.map(([test, action]) => js`if (${test}) { ${action} } else`)} { ${otherwise} }`;
}

/**
 * Branches that turn the variable `value` into its JSON in place. A type with a handler gets none.
 * @param likely The type to test first.
 */
export function scalarBranches(unit: Unit, value: Code, registry: Registry, likely?: unknown): Branch[] {
  // An ordinary number is left untouched, which saves the optimiser from boxing it.
  const oddNumber = js`if (${value} - ${value} !== 0 || Object.is(${value}, -0)) ${value} = ${unit.ref(writeNumber)}(${value});`;
  const byType = new Map<{ prototype: unknown }, Branch>([
    [String, [js`typeof ${value} === 'string'`, js``]],
    [Number, [js`typeof ${value} === 'number'`, oddNumber]],
    [Boolean, [js`typeof ${value} === 'boolean'`, js``]],
    [
      Date,
      [
        js`${value} instanceof ${unit.ref(Date)} && ${value}.constructor === ${unit.ref(Date)}`,
        js`${value} = ${unit.ref(writeDate)}(${value});`,
      ],
    ],
  ]);
  return [...byType]
    .filter(([type]) => registry.handlerAt(type.prototype) === undefined)
    .sort(([a], [b]) => Number(b === likely) - Number(a === likely))
    .map(([, branch]) => branch);
}
