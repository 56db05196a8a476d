import { Fault, textOfForm, type ValueType } from './fault';

const TOKEN = /[(),]|[^(), \t\n\r]+/g;
const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/;
const DEEPEST = 20;

export const WKT_TYPES = /^(geometry(collection)?|(multi)?(point|linestring|polygon))$/;

/** A spatial column of MySQL, which TypeORM reads and writes as well-known text. For bad text, MariaDB stores NULL. */
export function wktType(type: string, isMariaDb: boolean): ValueType {
  const name = type === 'geometry' ? 'geometry' : type.toUpperCase();
  const fault = new Fault(
    'FORMAT',
    `Must be a ${name} as well-known text, with closed rings and two coordinates.`,
  );
  return textOfForm((text) => {
    const tokens = text.toLowerCase().match(TOKEN) ?? [];
    const isOfType = type === 'geometry' || tokens[0]?.replace('geomc', 'geometryc') === type;
    return isOfType && new WktReader(tokens, isMariaDb).isGeometry() ? undefined : fault;
  });
}

/** Each method takes its part from the tokens, and says whether it was there. */
class WktReader {
  private at = 0;

  constructor(
    private readonly tokens: readonly string[],
    private readonly isMariaDb: boolean,
  ) {}

  isGeometry(): boolean {
    return this.geometry(0) && this.at === this.tokens.length;
  }

  private geometry(depth: number): boolean {
    const name = this.tokens[this.at++];
    if (name === 'point') return this.bracketedPoint();
    if (name === 'linestring') return this.line();
    if (name === 'polygon') return this.polygon();
    if (name === 'multilinestring') return this.list(() => this.line());
    if (name === 'multipolygon') return this.list(() => this.polygon());
    if (name === 'multipoint') {
      const hasBrackets = !this.isMariaDb && this.tokens[this.at + 1] === '(';
      return this.list(() => (hasBrackets ? this.bracketedPoint() : this.point()));
    }
    const isCollection = name === 'geometrycollection' || (name === 'geomcollection' && !this.isMariaDb);
    if (!isCollection || depth > DEEPEST) return false;
    if (this.tokens[this.at + 1] === ')' && this.take('(')) return this.take(')');
    return this.take('empty') || this.list(() => this.geometry(depth + 1));
  }

  private polygon(): boolean {
    return this.list(() => {
      const start = this.at;
      const sameAt = (offset: number): boolean =>
        Number(this.tokens[start + 1 + offset]) === Number(this.tokens[this.at - 3 + offset]);
      return this.line(4) && sameAt(0) && sameAt(1);
    });
  }

  /** MariaDB asks for no least number of points. */
  private line(leastPoints = 2): boolean {
    let points = 0;
    return this.list(() => ++points > 0 && this.point()) && (this.isMariaDb || points >= leastPoints);
  }

  private bracketedPoint(): boolean {
    return this.take('(') && this.point() && this.take(')');
  }

  private point(): boolean {
    return this.number() && this.number();
  }

  private number(): boolean {
    const token = this.tokens[this.at++] ?? '';
    return NUMBER.test(token) && Number.isFinite(Number(token));
  }

  private list(item: () => boolean): boolean {
    if (!this.take('(')) return false;
    do if (!item()) return false;
    while (this.take(','));
    return this.take(')');
  }

  private take(token: string): boolean {
    return this.tokens[this.at] === token && ++this.at > 0;
  }
}
