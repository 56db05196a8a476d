import { XML_NAMESPACE } from '../../contract/xml';
import type { Position } from '../visitor';
import { escapeAttribute } from './xml-text';

/** The URI of each prefix. The default namespace has the prefix `''`. */
export type Prefixes = ReadonlyMap<string, string>;

export const PREDECLARED: Prefixes = new Map([['xml', XML_NAMESPACE]]);

/** The namespaces of one element: those around it, and those that it has to declare. */
export class Namespaces {
  /** The `xmlns` attributes, each after a space. */
  declarations = '';

  constructor(
    public prefixes: Prefixes,
    private readonly at: Position,
  ) {}

  declare(prefix: string, uri: string): void {
    if (this.prefixes.get(prefix) === uri) return;
    this.prefixes = new Map(this.prefixes).set(prefix, uri);
    this.declarations += ` xmlns${prefix && ':'}${prefix}="${escapeAttribute(uri, this.at)}"`;
  }

  elementName(name: string, uri: string): string {
    return this.prefixes.get('') === uri ? name : `${this.prefixOf(uri)}:${name}`;
  }

  /** A prefix for a namespace. If no class has declared one, it makes one up. */
  prefixOf(uri: string): string {
    for (const [prefix, known] of this.prefixes) if (known === uri && prefix !== '') return prefix;
    let number = 1;
    while (this.prefixes.has(`ns${number}`)) number++;
    this.declare(`ns${number}`, uri);
    return `ns${number}`;
  }
}
