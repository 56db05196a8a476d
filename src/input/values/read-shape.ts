import { union } from '../../contract/json-schema';
import { type Dictionary, isPlainObject } from '../../contract/objects';
import { Fault, textOfForm, type ValueType, wrongType } from './fault';

const NUMBER = /[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|inf(?:inity)?)|nan/gi;
/** PostgreSQL takes coordinates that are this close for equal. */
const EPSILON = 1e-6;

/** Points in an outline: all in brackets, or none. */
const POINTS = String.raw`(?:p(?:,p)*|n,n(?:,n,n)*)`;
const CLOSED = new RegExp(String.raw`^(?:${POINTS}|\(${POINTS}\))$`);
const OPEN = new RegExp(String.raw`^\[${POINTS}\]$`);

/** Says whether text is a shape, from its numbers and its outline, which has `n` for a number and `p` for `(n,n)`. */
type Test = (outline: string, numbers: readonly number[]) => boolean;

const isPath: Test = (outline) => CLOSED.test(outline) || OPEN.test(outline);
const isSegment: Test = (outline, numbers) => numbers.length === 4 && isPath(outline, numbers);
const isLine: Test = (outline, numbers) => {
  const [a = 0, b = 0, c = 0, d = 0] = numbers;
  const [across, up] = outline === '{n,n,n}' ? [a, b] : isSegment(outline, numbers) ? [a - c, b - d] : [0, 0];
  return Math.abs(across) > EPSILON || Math.abs(up) > EPSILON;
};
const isCircle: Test = (outline, [, , radius = 0]) =>
  /^(?:(?:p|n,n),n|<(?:p|n,n),n>|\(p,n\))$/.test(outline) && !(radius < 0);

/** `pg` sends what `toPostgres` gives. TypeORM converts the object only outside of an array, and only lately. */
class Point {
  toPostgres(this: Dictionary): string {
    return `(${String(this.x)},${String(this.y)})`;
  }
}

class Circle {
  toPostgres(this: Dictionary): string {
    return `<(${String(this.x)},${String(this.y)}),${String(this.radius)}>`;
  }
}

/** PostgreSQL's geometric types. */
export const SHAPES: Readonly<Record<string, ValueType>> = {
  point: withObjectForm(
    Point,
    ['x', 'y'],
    shape('a point, such as (1,2)', (outline) => /^(p|n,n)$/.test(outline)),
  ),
  circle: withObjectForm(Circle, ['x', 'y', 'radius'], shape('a circle, such as <(1,2),3>', isCircle)),
  line: shape('a line, such as {1,2,3}', isLine),
  lseg: shape('a segment, such as [(1,2),(3,4)]', isSegment),
  box: shape('a box, such as (1,2),(3,4)', (outline, { length }) => length === 4 && CLOSED.test(outline)),
  path: shape('a path, such as [(1,2),(3,4)]', isPath),
  polygon: shape('a polygon, such as ((0,0),(0,1),(1,1))', (outline) => CLOSED.test(outline)),
};

function shape(expected: string, test: Test): ValueType {
  const fault = new Fault('FORMAT', `Must be ${expected}.`);
  return textOfForm((text) => {
    const numerals = text.match(NUMBER) ?? [];
    if (/[^ \t-\r,()[\]{}<>]/.test(text.replace(NUMBER, '')) || !numerals.every(fitsDouble)) return fault;
    const outline = text.replace(NUMBER, 'n').replace(/\s/g, '').replaceAll('(n,n)', 'p');
    const numbers = numerals.map((numeral) => Number(numeral.replace(/inf.*/i, 'Infinity')));
    return test(outline, numbers) ? undefined : fault;
  });
}

/** False for digits that would become infinite, or zero. */
function fitsDouble(numeral: string): boolean {
  const number = Number(numeral);
  return number === 0 ? !/^[^e]*[1-9]/i.test(numeral) : Number.isFinite(number) || !/\d/.test(numeral);
}

/** Adds the object that the output has. Other keys than its own are dropped, as TypeORM does. */
function withObjectForm(Shape: typeof Point, keys: readonly string[], text: ValueType): ValueType {
  const fault = new Fault('FORMAT', `Must have numbers under the keys ${keys.join(', ')}.`);
  const properties = Object.fromEntries(
    keys.map((key) => [key, { type: 'number', ...(key === 'radius' && { minimum: 0 }) }]),
  );
  return {
    schema: union({ type: 'object', required: [...keys], properties }, text.schema),
    read: (value) => {
      if (typeof value === 'string') return text.read(value);
      if (!isPlainObject(value)) return wrongType('an object or text', value);
      if (!keys.every((key) => typeof value[key] === 'string' || Number.isFinite(value[key]))) return fault;
      const object = Object.assign(new Shape(), Object.fromEntries(keys.map((key) => [key, value[key]])));
      const read = text.read(object.toPostgres());
      return read instanceof Fault ? read : object;
    },
  };
}
