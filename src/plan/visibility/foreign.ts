import { types } from 'node:util';
import { isPlainObject } from '../../contract/objects';
import type { Version } from '../../contract/types';
import { compareVersions } from '../../contract/version';
import { DEFAULT_GROUP } from '../../exclusion/groups-exclusion-strategy';
import type { ForeignLimits } from '../../metadata/class-transformer';
import type { ClassModel, MemberModel } from '../../metadata/model';
import type { ForeignOptions } from '../inputs';
import type { Scope } from '../plan';

/** Why class-transformer would hide a member here. Its groups and versions keep their own meaning. */
export function foreignVeto(member: MemberModel, scope: Scope): string | undefined {
  const limits = member.foreign?.limits ?? {};
  if (!inGroups(limits, scope)) return "class-transformer's @Expose gives it other groups";
  return inVersion(limits, scope) ? undefined : "class-transformer's @Expose gives it other versions";
}

/** A `@Transform` or a `@Type` alone does not make class-transformer read a getter or call a method. */
export function unexposedVeto({ kind, source, foreign, exposed, decorated }: MemberModel): string | false {
  const isComputed = kind === 'property' && (source.kind === 'getter' || source.kind === 'method');
  return isComputed && foreign !== undefined && !exposed && !decorated && 'it is computed and has no @Expose';
}

/** Why the options of a NestJS route would make class-transformer hide a member. */
export function foreignOptionsVeto(member: MemberModel, model: ClassModel, scope: Scope): string | undefined {
  const options = scope.planner.options.foreign;
  if (!options) return undefined;
  const excludesAll = options.excludeExtraneous || (options.excludeAll && !model.foreignExposeAll);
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
export function foreignHidesKey(key: string, envelope: object, scope: Scope): boolean {
  const options = scope.planner.options.foreign;
  if (!options || types.isMap(envelope)) return false;
  return (
    options.excludeAll ||
    (options.excludeExtraneous && !isPlainObject(envelope)) ||
    hasExcludedPrefix(key, options)
  );
}

/** `excludeExtraneousValues` spares a plain object only while no `@Type` or `Map` gives it a class. */
export function emptiesTypedObjects(scope: Scope): boolean {
  return scope.planner.options.foreign?.excludeExtraneous ?? false;
}

/** Only a `Map` that a member holds is a map to class-transformer. The options hide the keys of any other. */
export function withoutHiddenKeys(value: unknown, options: ForeignOptions | undefined): unknown {
  if (!options || !types.isMap(value)) return value;
  if (options.excludeAll || options.excludeExtraneous) return new Map();
  return new Map([...value].filter(([key]) => !hasExcludedPrefix(String(key), options)));
}

/** To class-transformer, our default is a call without groups. */
export function askedGroups({ groups: { groups } }: Scope): string[] {
  return groups.length === 1 && groups[0] === DEFAULT_GROUP ? [] : [...groups];
}

export function inGroups({ groups }: ForeignLimits = {}, scope: Scope): boolean {
  if (!groups) return true;
  return askedGroups(scope).length === 0 ? groups.length === 0 : scope.groups.asksFor(groups);
}

export function inVersion({ since, until }: ForeignLimits = {}, { planner: { options } }: Scope): boolean {
  const version = options.foreign?.version ?? options.version?.version;
  if (version === undefined) return true;
  return (!since || compare(version, since) >= 0) && (!until || compare(version, until) < 0);
}

/** Its versions are numbers, so 1.5 is later than 1.10. */
function compare(version: Version, bound: number): number {
  return Number.isNaN(Number(version)) ? compareVersions(version, bound) : Number(version) - bound;
}

function hasExcludedPrefix(key: string, { excludePrefixes }: ForeignOptions): boolean {
  return excludePrefixes.some((prefix) => key.startsWith(prefix));
}
