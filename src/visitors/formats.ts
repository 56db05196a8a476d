import { once } from '../contract/memo';
import { aFunction, aName, problemsOf } from '../errors/checks';
import { demand, invalidOption } from '../errors/serializer-error';
import { quote, suggest } from '../errors/wording';
import { FormatVisitor } from './format-visitor';
import type { PlainDataVisitor } from './plain-data-visitor';
import type { Visitor } from './visitor';
import { XmlVisitor } from './xml-visitor';

/** The formats of one serializer. JSON needs no visitor of its own, since it is the text of plain data. */
export class Formats {
  private readonly visitors = new Map<string, () => Visitor<unknown>>([['xml', () => new XmlVisitor()]]);

  register(name: string, makeVisitor: () => Visitor<unknown>): void {
    demand(problemsOf('The name', name, aName), problemsOf('The second argument', makeVisitor, aFunction));
    if (name === 'json') throw invalidOption('The format "json" cannot be replaced.');
    this.visitors.set(name, makeVisitor);
  }

  /** The visitor for one call in this format, or `undefined` for JSON. */
  visitorOf(format: string, plain: PlainDataVisitor): FormatVisitor<unknown> | undefined {
    if (format === 'json') return undefined;
    const makeVisitor = this.visitors.get(format);
    if (makeVisitor) return new FormatVisitor(format, once(makeVisitor), plain);
    throw invalidOption(
      `There is no format ${quote(format)}.${suggest(format, ['json', ...this.visitors.keys()])}`,
    );
  }
}
