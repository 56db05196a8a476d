import { problemsOf, aName, aFunction, problemsOfOptions, optional } from '../errors/checks';
import { demand, invalidOption } from '../errors/serializer-error';
import { suggest, quote } from '../errors/wording';
import { CSV_FORMAT } from './csv/csv-format';
import type { Format } from './encoder';
import { JSON_FORMAT, NDJSON_FORMAT } from './json';
import type { Visitor } from './visitor';
import { formatOfVisitor } from './visitor-format';
import { XmlVisitor } from './xml/xml-visitor';

const BUILT_IN: ReadonlyMap<string, Format> = new Map([
  ['json', JSON_FORMAT],
  ['ndjson', NDJSON_FORMAT],
  ['csv', CSV_FORMAT],
  [
    'xml',
    {
      ...formatOfVisitor('xml', 'application/xml', ({ indent }) => new XmlVisitor(indent)),
      option: 'indent',
    },
  ],
]);

/** The formats of one serializer. One that a user registers takes the place of a built-in one of its name. */
export class Formats {
  private readonly formats = new Map(BUILT_IN);

  register(name: string, makeVisitor: () => Visitor<unknown>, options: { mediaType?: string }): void {
    demand(
      problemsOf('The name', name, aName),
      problemsOf('The second argument', makeVisitor, aFunction),
      problemsOfOptions(options, { mediaType: optional(aName) }),
    );
    if (name === 'json') throw invalidOption('The format "json" cannot be replaced.');
    const { mediaType = 'text/plain; charset=utf-8' } = options;
    this.formats.set(
      name,
      formatOfVisitor(name, mediaType, () => makeVisitor()),
    );
  }

  has(name: string): boolean {
    return this.formats.has(name);
  }

  get(name: string): Format {
    const format = this.formats.get(name);
    if (format) return format;
    const advice = name === 'objects' ? ' It is only for stream.' : suggest(name, [...this.formats.keys()]);
    throw invalidOption(`There is no format ${quote(name)}.${advice}`);
  }
}
