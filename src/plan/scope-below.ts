import { ALL_FIELDS } from '../exclusion/fields-exclusion-strategy';
import type { FieldsExclusionStrategy } from '../exclusion/fields-exclusion-strategy';
import { GroupsExclusionStrategy } from '../exclusion/groups-exclusion-strategy';
import type { MemberModel } from '../metadata/model';
import { outputPlaceBelow } from './output-place';
import type { Scope, ScopeState } from './plan';
import { isHop } from './plan-relation';
import type { Treatment } from './shape';

/** Past this many scopes and plans, paths are no longer told apart, or the plans could grow with the data. */
const MOST_TRAILS = 1000;

export interface Descent {
  readonly member: MemberModel;
  /** Absent for a member that is inlined, or is a step of a path. */
  readonly key: string | undefined;
  readonly inlinePrefix: string | undefined;
  readonly treatment: Treatment;
}

/** The scope of the objects that a member leads to. */
export function scopeBelow(scope: Scope, descent: Descent): Scope {
  const { member, treatment } = descent;
  const { name } = member;
  const hops = isHop(member) ? 1 : 0;
  const groupsAt = scope.groupsAt.flatMap(([[first, ...rest], groups]) =>
    first === name || first === '*' ? [[rest, groups] as const] : [],
  );
  const groups = groupsAt.find(([rest]) => rest.length === 0)?.[1] ?? member.rules.nestedGroups;

  return scope.with({
    groups: groups ? groupsOf(groups, scope) : scope.groups,
    groupsAt: groupsAt.filter(([rest]) => rest.length > 0),
    fields: fieldsBelow(scope.fields, descent),
    depth: scope.depth.atMost(member.rules.maxDepth).after(hops),
    expand: scope.expand?.below(name),
    load: scope.load?.below(name),
    atRoot: scope.atRoot && member.kind === 'embedded',
    inColumn: scope.inColumn || holdsStoredData(member),
    trail: trailBelow(scope, descent, hops),
    treatment,
    base: treatment.kind === 'shape' || treatment.kind === 'path' ? member.type : undefined,
    tag: member.foreign?.type?.options.discriminator,
  });
}

export function groupsOf(
  groups: readonly string[],
  { planner }: Pick<Scope, 'planner'>,
): GroupsExclusionStrategy {
  return new GroupsExclusionStrategy(groups, { ungrouped: planner.options.ungrouped });
}

/** A transform may turn a plain column into anything, such as a copy of an entity. */
function holdsStoredData({ column, transforms }: MemberModel): boolean {
  return column !== undefined && (column.kind === 'json' || transforms.length === 0);
}

function fieldsBelow(
  fields: FieldsExclusionStrategy,
  { member, key, inlinePrefix, treatment }: Descent,
): FieldsExclusionStrategy {
  if (inlinePrefix !== undefined) return fields.within(inlinePrefix);
  if (key === undefined) return member.column && treatment.kind === 'usual' ? ALL_FIELDS : fields;
  // A client cannot pick keys inside a JSON column, but the server can omit those of its `@Type`.
  if (member.column && treatment.kind === 'usual')
    return member.type === undefined ? ALL_FIELDS : fields.omitting.below(key);
  const { originalKey = key } = member;
  return originalKey === key ? fields.below(key) : fields.below(key).and(fields.omitting.below(originalKey));
}

function trailBelow({ trail, planner }: Scope, descent: Descent, hops: number): ScopeState['trail'] {
  const { member } = descent;
  // A name that comes a third time is taken for recursion, which would need a plan per level.
  if (!trail || planner.size > MOST_TRAILS || trail.path.filter((name) => name === member.name).length > 1) {
    return undefined;
  }
  const { outputPath, keyPrefix } = outputPlaceBelow(trail, descent);
  return {
    path: Object.freeze([...trail.path, member.name]),
    outputPath: Object.freeze(outputPath),
    keyPrefix,
    depth: trail.depth + hops,
  };
}
