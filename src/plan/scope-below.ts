import { ALL_FIELDS, type FieldsExclusionStrategy } from '../exclusion/fields-exclusion-strategy';
import { GroupsExclusionStrategy } from '../exclusion/groups-exclusion-strategy';
import type { PathSet } from '../exclusion/path-set';
import { isHop, type MemberModel } from '../metadata/model';
import { tagOf } from './class-transformer/discriminator';
import { keyPositionBelow } from './key-position';
import type { Scope, ScopeState } from './plan';
import type { WriteMode } from './views/shape';

/** A `pathForStrategies` needs a scope per path. Past this many scopes and plans none is kept, or they could grow with the data. */
export const MOST_TRACKED_PLANS = 1000;

export interface Descent {
  readonly member: MemberModel;
  /** Absent for a member that is inlined, or is a step of a path. */
  readonly key: string | undefined;
  readonly inlinePrefix: string | undefined;
  readonly mode: WriteMode;
}

/** The scope of the objects that a member leads to. */
export function scopeBelow(scope: Scope, descent: Descent): Scope {
  const { member, mode } = descent;
  const { name } = member;
  const hops = isHop(member) ? 1 : 0;
  const groupsAt = scope.groupsAt.flatMap(([[first, ...rest], groups]) =>
    first === name || first === '*' ? [[rest, groups] as const] : [],
  );
  const groups = groupsAt.find(([rest]) => rest.length === 0)?.[1] ?? member.rules.nestedGroups;
  const include = includeBelow(scope, descent);
  const includable = scope.includable?.below(name);

  return scope.with({
    groups: groups ? groupsOf(groups, scope) : scope.groups,
    groupsAt: groupsAt.filter(([rest]) => rest.length > 0),
    fields: fieldsBelow(scope.fields, descent),
    depth: scope.depth.below(member),
    expand: scope.expand?.below(name),
    // Neither has any effect without the other.
    include: includable && include,
    includable: include && includable,
    load: scope.load?.below(name),
    withDeletedAt: scope.withDeletedAt?.below(name),
    atRoot: scope.atRoot && member.kind === 'embedded',
    inColumn: scope.inColumn || holdsStoredData(member),
    pathForStrategies: pathBelow(scope, descent, hops),
    mode,
    base: mode.kind === 'shape' || mode.kind === 'path' ? member.type : undefined,
    tag: tagOf(member),
  });
}

export function groupsOf(
  groups: readonly string[],
  { planner }: Pick<Scope, 'planner'>,
): GroupsExclusionStrategy {
  return new GroupsExclusionStrategy(groups, { ungrouped: planner.options.ungrouped });
}

/**
 * Whether the value is a column's data. A transform could turn a non-JSON column into anything, even an entity copy.
 */
function holdsStoredData({ column, transforms }: MemberModel): boolean {
  return column !== undefined && (column.kind === 'json' || transforms.length === 0);
}

function includeBelow({ include }: Scope, { key, inlinePrefix }: Descent): PathSet | undefined {
  if (inlinePrefix !== undefined) return include?.withinPrefix(inlinePrefix);
  return key === undefined ? include : include?.below(key);
}

function fieldsBelow(
  fields: FieldsExclusionStrategy,
  { member, key, inlinePrefix, mode }: Descent,
): FieldsExclusionStrategy {
  if (inlinePrefix !== undefined) return fields.withinPrefix(inlinePrefix);
  if (key === undefined) return member.column && mode.kind === 'usual' ? ALL_FIELDS : fields;
  // A client cannot pick keys inside a JSON column, but the server can omit those of its `@Type`.
  if (member.column && mode.kind === 'usual')
    return member.type === undefined ? ALL_FIELDS : fields.onlyOmitLists.below(key);
  // A transformer's result has an `@Inline` member under its own key, but `omit` names its keys with their prefix.
  if (member.rules.inline && member.originalKey !== undefined)
    return fields.below(key).and(fields.onlyOmitLists.withinPrefix(member.rules.inline.prefix ?? ''));
  const { originalKey = key } = member;
  return originalKey === key
    ? fields.below(key)
    : fields.below(key).and(fields.onlyOmitLists.below(originalKey));
}

function pathBelow(
  { pathForStrategies, planner }: Scope,
  descent: Descent,
  hops: number,
): ScopeState['pathForStrategies'] {
  const { member } = descent;
  // The third time that a name is on the path, it is taken for recursion, which would need a plan per level.
  if (
    !pathForStrategies ||
    planner.size > MOST_TRACKED_PLANS ||
    pathForStrategies.path.filter((name) => name === member.name).length > 1
  ) {
    return undefined;
  }
  const { outputPath, keyPrefix } = keyPositionBelow(pathForStrategies, descent);
  return {
    path: Object.freeze([...pathForStrategies.path, member.name]),
    outputPath: Object.freeze(outputPath),
    keyPrefix,
    depth: pathForStrategies.depth + hops,
  };
}
