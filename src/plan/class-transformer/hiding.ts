import { types } from 'node:util';
import { isPlainObject } from '../../contract/objects';
import type { Version } from '../../contract/types';
import { compareVersions } from '../../contract/version';
import { DEFAULT_GROUP } from '../../exclusion/groups-exclusion-strategy';
import type { ClassTransformerLimits } from '../../metadata/class-transformer/read-decorators';
import type { ClassModel, MemberModel } from '../../metadata/model';
import type { Scope } from '../plan';
import type { ClassTransformerOptions } from './options';

/** Why class-transformer's `@Expose` hides a member here. Its groups and versions follow class-transformer's rules. */
export function classTransformerVeto(member: MemberModel, scope: Scope): string | undefined {
  const limits = member.classTransformer?.limits ?? {};
  if (!inGroups(limits, scope)) return "class-transformer's @Expose gives it other groups";
  return inVersion(limits, scope) ? undefined : "class-transformer's @Expose gives it other versions";
}

/** A `@Transform` or a `@Type` alone does not make class-transformer read a getter or call a method. */
export function unexposedVeto({
  kind,
  source,
  classTransformer,
  exposed,
  decorated,
}: MemberModel): string | false {
  const isComputed = kind === 'property' && (source.kind === 'getter' || source.kind === 'method');
  return (
    isComputed &&
    classTransformer !== undefined &&
    !exposed &&
    !decorated &&
    'it is computed and has no @Expose'
  );
}

/** Why the options of a NestJS route would make class-transformer hide a member. */
export function routeOptionsVeto(member: MemberModel, model: ClassModel, scope: Scope): string | undefined {
  const options = scope.planner.options.classTransformer;
  if (!options) return undefined;
  const excludesAll = options.excludeExtraneous || (options.excludeAll && !model.hasClassLevelExpose);
  if (!member.exposed && (excludesAll || member.source.kind === 'getter')) {
    return '@SerializeOptions shows only exposed members';
  }
  // class-transformer knows a lazy relation by TypeORM's internal key.
  const names = [member.name, ...(member.lazy && !member.exposed ? [member.lazy.value] : [])];
  return names.some((name) => hasExcludedPrefix(name, options))
    ? '@SerializeOptions excludes its prefix'
    : undefined;
}

/** Whether class-transformer would leave out this key of an object that has no decorators. */
export function routeOptionsHideKey(key: string, envelope: object, scope: Scope): boolean {
  const options = scope.planner.options.classTransformer;
  if (!options || types.isMap(envelope)) return false;
  return (
    options.excludeAll ||
    (options.excludeExtraneous && !isPlainObject(envelope)) ||
    hasExcludedPrefix(key, options)
  );
}

/** Whether `excludeExtraneousValues` is on. It empties even a plain object, if a `@Type` or `Map` gives it a class. */
export function emptiesTypedObjects(scope: Scope): boolean {
  return scope.planner.options.classTransformer?.excludeExtraneous ?? false;
}

/**
 * class-transformer treats a `Map` as a map only if the member itself holds one. A `Map` that a `@Transform` made is
 * an ordinary object to it, so the route's options hide its keys.
 */
export function withoutHiddenKeys(value: unknown, options: ClassTransformerOptions | undefined): unknown {
  if (!options || !types.isMap(value)) return value;
  if (options.excludeAll || options.excludeExtraneous) return new Map();
  return new Map([...value].filter(([key]) => !hasExcludedPrefix(String(key), options)));
}

/** The groups as class-transformer would get them: `['Default']` becomes no groups. */
export function askedGroups({ groups: { groups } }: Scope): string[] {
  return groups.length === 1 && groups[0] === DEFAULT_GROUP ? [] : [...groups];
}

export function inGroups({ groups }: ClassTransformerLimits = {}, scope: Scope): boolean {
  if (!groups) return true;
  return askedGroups(scope).length === 0 ? groups.length === 0 : scope.groups.asksFor(groups);
}

export function inVersion(
  { since, until }: ClassTransformerLimits = {},
  { planner: { options } }: Scope,
): boolean {
  const version = options.classTransformer?.version ?? options.version?.version;
  if (version === undefined) return true;
  return (!since || compare(version, since) >= 0) && (!until || compare(version, until) < 0);
}

/** class-transformer compares versions as numbers, so 1.5 is later than 1.10. */
function compare(version: Version, bound: number): number {
  return Number.isNaN(Number(version)) ? compareVersions(version, bound) : Number(version) - bound;
}

function hasExcludedPrefix(key: string, { excludePrefixes }: ClassTransformerOptions): boolean {
  return excludePrefixes.some((prefix) => key.startsWith(prefix));
}
