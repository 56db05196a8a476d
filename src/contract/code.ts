import { once, remember } from './memo';

/** Source text that is safe to run. Only `js` makes it, and `js` quotes any text that it is given. */
class Code {
  constructor(private readonly text: string) {}

  static of(strings: TemplateStringsArray, ...parts: readonly Part[]): Code {
    return new Code(strings.reduce((text, next, index) => text + Code.render(parts[index - 1] ?? []) + next));
  }

  static render(part: Part): string {
    if (part instanceof Code) return part.text;
    return typeof part === 'object'
      ? part.map((inner) => Code.render(inner)).join('\n')
      : JSON.stringify(part);
  }
}

/** Text becomes a string literal, and a list becomes lines. */
type Part = Code | string | number | boolean | readonly Code[];

export type { Code };

export function js(strings: TemplateStringsArray, ...parts: readonly Part[]): Code {
  return Code.of(strings, ...parts);
}

/** The codes joined by an operator, or `whenNone` if there are none. */
export function joined(codes: readonly Code[], operator: Code, whenNone: Code): Code {
  return codes.length === 0 ? whenNone : codes.reduce((left, right) => js`${left} ${operator} ${right}`);
}

/** False under `--disallow-code-generation-from-strings`, and wherever else `new Function` is forbidden. */
export const canGenerateCode = once((): boolean => {
  try {
    return new Unit().evaluate<boolean>(js`true`);
  } catch {
    return false;
  }
});

let evaluations = 0;

/** One piece of generated code, and the live values that it refers to. */
export class Unit {
  private readonly names = new Map<unknown, Code>();
  private readonly declarations = new Map<unknown, Code>();

  /** A name by which the code reaches a value. */
  ref(value: unknown): Code {
    return remember(this.names, value, () => js`ref${this.names.size}`);
  }

  /** Adds statements that run before the expression, unless some were added under this key already. */
  declareOnce(key: unknown, statements: () => Code): void {
    remember(this.declarations, key, statements);
  }

  evaluate<T>(expression: Code): T {
    const bindings = [...this.names.values()].map((name, index) => js`const ${name} = refs[${index}];`);
    // The number makes each text unique. Equal texts share one optimised code in V8, in which no `ref` is a constant.
    const source = Code.render(
      js`'use strict'; // ${++evaluations}\n${bindings}\n${[...this.declarations.values()]}\nreturn ${expression};`,
    );
    // eslint-disable-next-line @typescript-eslint/no-implied-eval
    const make = new Function('refs', source) as (refs: unknown[]) => T;
    return make([...this.names.keys()]);
  }
}
