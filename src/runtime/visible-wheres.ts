import type { Context } from '../contract/context';
import { remember } from '../contract/memo';
import type { Where } from '../decorators/subset-rule';
import { callbackFailed } from '../errors/failures';
import { DefinitionError } from '../errors/serializer-error';
import { nameOf } from '../orm/mapping/target';
import type { GivenWhere } from '../orm/sql/conditions';
import { RowVisibility } from '../orm/sql/row-visibility';
import type { Call } from './run';

/** The row rules of one call. Each `where` function runs once, when the first query needs it. */
export function visibilityOf(call: Call): RowVisibility {
  const { world, root } = call.planner;
  const given = new Map<unknown, GivenWhere>();
  return new RowVisibility({
    restricts: (entity) => world.models.hasVisibleRules(entity),
    of: (entity) =>
      world.models.visibleRulesOf(entity).map(({ where }) =>
        remember(given, where, () => {
          const place = { groups: root.scope.groups.groups };
          return whereOfRule(where, `${nameOf(entity)}.@Visible.where`, call, place);
        }),
      ),
  });
}

/** Where in the result a `where` is asked. That of `@Visible` holds everywhere, and so has no path. */
export type WherePlace = Pick<Context, 'groups'> & Partial<Pick<Context, 'path' | 'outputPath' | 'depth'>>;

/** Calls a `where` that is a function. */
export function whereOfRule(where: Where, label: string, call: Call, place: WherePlace): GivenWhere {
  if (typeof where !== 'function') return { where, label };
  try {
    return { where: where(contextOfQuery(label, call, place)), label };
  } catch (error) {
    throw callbackFailed(error, label, place.path?.join('.'), call.data === undefined);
  }
}

/** A query serves many objects, so reading `object` throws. Were it `undefined`, a rule might silently match all rows. */
function contextOfQuery(label: string, { data, planner }: Call, place: WherePlace): Context {
  const refuse = (name: keyof Context): never => {
    throw new DefinitionError(
      `${label} uses context.${name}, but it is asked once for many rows. Pass what it needs in data.`,
    );
  };
  return {
    data,
    groups: place.groups,
    version: planner.options.version?.version,
    get path(): readonly string[] {
      return place.path ?? refuse('path');
    },
    get outputPath(): readonly string[] {
      return place.outputPath ?? refuse('outputPath');
    },
    get depth(): number {
      return place.depth ?? refuse('depth');
    },
    get object(): never {
      return refuse('object');
    },
    get stack(): never {
      return refuse('stack');
    },
    get: () => refuse('get'),
    serialize: () => refuse('serialize'),
  };
}
