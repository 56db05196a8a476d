import { types } from 'node:util';
import { TransformationType } from 'class-transformer';
import type { Context } from '../contract/context';
import { isList, isPlainObject } from '../contract/objects';
import type { Version } from '../contract/types';
import { compareVersions } from '../contract/version';
import { DEFAULT_GROUP } from '../exclusion/groups-exclusion-strategy';
import type { ForeignLimits } from '../metadata/class-transformer';
import type { ClassModel, MemberModel } from '../metadata/model';
import type { Scope, TransformStep } from './plan';

/** Why class-transformer would hide a member here. Its groups and versions keep their own meaning. */
export function foreignVeto(member: MemberModel, scope: Scope): string | undefined {
  const limits = member.foreign?.limits ?? {};
  if (!inGroups(limits, scope)) return "class-transformer's @Expose gives it other groups";
  return inVersion(limits, scope) ? undefined : "class-transformer's @Expose gives it other versions";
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
  return names.some((name) => hasExcludedPrefix(name, scope))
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
    hasExcludedPrefix(key, scope)
  );
}

/** Its `@Transform`s that apply here, then the conversion that a `@Type` of a primitive asks for. */
export function foreignTransforms(member: MemberModel, scope: Scope): TransformStep[] {
  const { transforms = [], exposed = false } = member.foreign ?? {};
  const key = member.name;
  const steps = transforms
    .filter(({ options }) => inGroups(options, scope) && inVersion(options, scope))
    .map(({ transformFn }): TransformStep => {
      const transform = (value: unknown, obj: unknown, context: Context): unknown => {
        const options = { groups: askedGroups(scope), version: context.version as number | undefined };
        return transformFn({ value, key, obj, type: TransformationType.CLASS_TO_PLAIN, options });
      };
      return { transform, perRow: false, takesUndefined: exposed };
    });
  const convert = CONVERSIONS.get(foreignType(member));
  if (!convert) return steps;
  const each = (value: unknown): unknown =>
    isList(value) ? value.map(each) : value === null ? null : convert(value);
  return [...steps, { transform: each, perRow: false, takesUndefined: false }];
}

/** What its `@Type` gives. One that looks at the object gives nothing until there is an object. */
export function foreignType(member: MemberModel, object?: unknown): unknown {
  const typeFunction = member.foreign?.type?.typeFunction;
  const reflectedType: unknown = member.foreign?.type?.reflectedType;
  if (!typeFunction) return reflectedType === Array ? undefined : reflectedType;
  if (typeFunction.length > 0 && object === undefined) return undefined;
  return typeFunction({ newObject: {}, object: object as object, property: member.name });
}

const CONVERSIONS = new Map<unknown, (value: unknown) => unknown>([
  [String, String],
  [Number, Number],
  [Boolean, Boolean],
  [Date, (value): Date => new Date(value as string)],
]);

/** To class-transformer, our default is a call without groups. */
function askedGroups({ groups: { groups } }: Scope): string[] {
  return groups.length === 1 && groups[0] === DEFAULT_GROUP ? [] : [...groups];
}

function inGroups({ groups }: ForeignLimits = {}, scope: Scope): boolean {
  if (!groups) return true;
  return askedGroups(scope).length === 0 ? groups.length === 0 : scope.groups.asksFor(groups);
}

function inVersion({ since, until }: ForeignLimits = {}, { planner: { options } }: Scope): boolean {
  const version = options.foreign?.version ?? options.version?.version;
  if (version === undefined) return true;
  return (!since || compare(version, since) >= 0) && (!until || compare(version, until) < 0);
}

/** Its versions are numbers, so 1.5 is later than 1.10. */
function compare(version: Version, bound: number): number {
  return Number.isNaN(Number(version)) ? compareVersions(version, bound) : Number(version) - bound;
}

function hasExcludedPrefix(key: string, scope: Scope): boolean {
  return scope.planner.options.foreign?.excludePrefixes.some((prefix) => key.startsWith(prefix)) ?? false;
}
