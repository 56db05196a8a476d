import type { Json } from '../contract/types';
import { aFunction, aName, problemsOf } from '../errors/checks';
import { callbackFailed } from '../errors/failures';
import { demand, invalidOption } from '../errors/serializer-error';
import { quote, suggest } from '../errors/wording';
import { navigator } from '../navigator/navigator';
import { Run } from '../navigator/run';
import type { Origin } from '../navigator/walk-types';
import { visit } from '../visitors/visit';
import type { Visitor } from '../visitors/visitor';
import { XmlVisitor } from '../visitors/xml-visitor';
import type { ResolvedCall } from './calls';

/** The formats of one serializer, besides JSON. */
export class Formats {
  private readonly visitors = new Map<string, () => Visitor<unknown>>([['xml', () => new XmlVisitor()]]);

  register(name: string, makeVisitor: () => Visitor<unknown>): void {
    demand(problemsOf('The name', name, aName), problemsOf('The second argument', makeVisitor, aFunction));
    if (name === 'json') throw invalidOption('The format "json" cannot be replaced.');
    this.visitors.set(name, makeVisitor);
  }

  /** A visitor is told where each key came from, which only the navigator records. */
  runOf(call: ResolvedCall): Run {
    const { format = 'json' } = call.options;
    if (format === 'json') return new Run(call);
    if (!this.visitors.has(format)) {
      throw invalidOption(
        `There is no format ${quote(format)}.${suggest(format, ['json', ...this.visitors.keys()])}`,
      );
    }
    const run = new Run(call, navigator);
    run.origins = new Map<object, Origin>();
    return run;
  }

  textOf(result: Json, { call, origins }: Run): string {
    const { format = 'json' } = (call as ResolvedCall).options;
    try {
      return origins
        ? visit(result, origins, this.visitors.get(format) as () => Visitor<unknown>)
        : JSON.stringify(result);
    } catch (error) {
      throw callbackFailed(error, `The format ${quote(format)}`);
    }
  }
}
