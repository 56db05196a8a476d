import type { EntitySchema } from 'typeorm';
import type { AnyView } from '../contract/context';
import type { Class, JsonObject } from '../contract/types';
import { problemsOfCondition } from '../decorators/rules';
import { aName, anything, check, either, problemsOf, someNames } from '../errors/checks';
import { DefinitionError, demandOfDefinition } from '../errors/serializer-error';
import { isEntitySchema, nameOf } from '../orm/mapping/target';
import { SHAPE, shapeOf } from '../plan/views/shape';
import type { Shape, ShapeCase } from '../plan/views/shape';
import { entriesOf, FROM, parseShape } from './parse-shape';
import type { FromOptions } from './parse-shape';
import type {
  Checked,
  From,
  HasCondition,
  Output,
  Shaped,
  ShapeOf,
  Typed,
  View,
  ViewOptions,
} from './view-types';

const aTarget = check(
  'a class or an EntitySchema',
  (value) => typeof value === 'function' || isEntitySchema(value),
);
const aPath = check(
  'names joined by dots',
  (value) => typeof value === 'string' && !value.split('.').includes(''),
);

/**
 * Describes what to write for a class, key by key, and gives the result an exact type. Define it once, not per
 * request: plans are cached for each view object.
 * @example
 * ```ts
 * const page = view(Article, { id: true, title: true, author: { name: true } });
 * serializer.serialize(article, page);
 * ```
 */
export function view<T, const S extends ShapeOf<T>, O extends ViewOptions<T> = object>(
  target: Class<T> | EntitySchema<T>,
  shape: S & Checked<T, S>,
  options?: O & ViewOptions<T>,
): View<T, Shaped<T, S>, HasCondition<O>>;
/**
 * Makes a view of a shape that is only known at run time, such as one parsed from JSON.
 * @example
 * ```ts
 * const shape: Record<string, unknown> = JSON.parse('{ "id": true, "title": true }');
 * const page = view(Article, shape);
 * ```
 */
export function view<T, const S extends Readonly<Record<string, unknown>>, O extends ViewOptions<T> = object>(
  target: Class<T> | EntitySchema<T>,
  shape: S & Checked<T, S>,
  options?: O & ViewOptions<T>,
): View<T, JsonObject, HasCondition<O>>;
export function view(target: AnyView['target'], shape: unknown, options?: ViewOptions<unknown>): AnyView {
  demandOfDefinition('view', problemsOf('The first argument', target, aTarget));
  return new ParsedView({ cases: [{ target, entries: [], groups: [], conditions: [] }] }).extend(
    shape,
    options,
  );
}

/**
 * Reads a member of a view from a path. Each step tries the property, then `getX`, `isX` and `hasX`.
 * @example
 * ```ts
 * const page = view(Article, { byline: from('author.name', { default: 'Anonymous' }) });
 * ```
 */
export function from<const Path extends string, const Options extends FromOptions = object>(
  path: Path,
  options?: Options,
): From<Path, Options> {
  const checks = { default: anything, as: anything };
  demandOfDefinition('from', [
    ...problemsOf('The path', path, aPath),
    ...problemsOfCondition(options ?? {}, checks),
  ]);
  return Object.freeze({ [FROM]: true, path, options: { ...options } }) as unknown as From<Path, Options>;
}

/**
 * Combines views of several classes. Each object is written by the view of its class, or of its nearest ancestor
 * that has one. An object that fits none is an error.
 * @example
 * ```ts
 * const hit = byClass(view(Article, { title: true }), view(User, { name: true }));
 * serializer.serialize([article, user], hit);
 * ```
 */
export function byClass<Views extends readonly [Typed, ...Typed[]]>(
  ...views: Views
): View<EntityOf<Views[number]>, Output<Views[number]>, true extends MayDrop<Views[number]> ? true : false>;
export function byClass(...views: unknown[]): AnyView {
  const cases = views.flatMap((each) => shapeOf(each)?.cases ?? []);
  if (views.length === 0 || !views.every(shapeOf))
    throw new DefinitionError('byClass takes one or more views.');
  const twice = cases.find(
    ({ target }, index) => cases.findIndex((other) => other.target === target) < index,
  );
  if (twice) throw new DefinitionError(`byClass has two views of ${classNameOf(twice)}.`);
  return new ParsedView({ cases });
}

type EntityOf<V> = V extends Typed<infer T, unknown> ? T : never;
type MayDrop<V> = V extends Typed<unknown, unknown, infer May> ? May : never;

class ParsedView implements AnyView {
  readonly [SHAPE]: Shape;
  readonly target: AnyView['target'];

  constructor(shape: Shape) {
    this[SHAPE] = shape;
    this.target = shape.cases[0]?.target as AnyView['target'];
    Object.freeze(this);
  }

  extend(shape: unknown, options: ViewOptions<unknown> = {}): ParsedView {
    demandOfDefinition('view', problemsOfCondition(options, { groups: either(aName, someNames) }));
    const cases = this[SHAPE].cases.map((base): ShapeCase => {
      const changes = parseShape(shape, { className: classNameOf(base), keys: [] });
      return {
        target: base.target,
        entries: entriesOf(
          new Map([...base.entries.map((entry) => [entry.key, entry] as const), ...changes]),
        ),
        groups: [...base.groups, ...[options.groups ?? []].flat()],
        conditions: options.if
          ? [...base.conditions, { if: options.if, reads: options.reads }]
          : base.conditions,
      };
    });
    return new ParsedView({ cases });
  }
}

function classNameOf({ target }: ShapeCase): string {
  return isEntitySchema(target) ? target.options.name : nameOf(target as Class);
}
