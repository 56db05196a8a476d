import { TransformationType } from 'class-transformer';
import type { Context } from '../../contract/context';
import type { Dictionary } from '../../contract/objects';
import type { MemberModel } from '../../metadata/model';
import type { ValueKind } from '../../orm/mapping/mapping';
import type { Scope } from '../plan';
import { askedGroups, inGroups, inVersion } from './hiding';
import { classTransformerType } from './values';

/** Converts the value of one key of `body`. */
export type InputStep = (value: unknown, context: Context, body: Dictionary) => unknown;

/** The column kinds whose values a `@Type` such as `() => Date` writes without loss. */
const FITTING_KINDS = new Map<unknown, readonly ValueKind[]>([
  [Date, ['datetime', 'date']],
  [Number, ['integer', 'float', 'decimal', 'bigint']],
  [String, ['text', 'uuid', 'decimal', 'bigint', 'date', 'time']],
  [Boolean, ['boolean']],
]);

/** The member's `@Transform`s with `toClassOnly` that apply here. */
export function classTransformerInputSteps(member: MemberModel, scope: Scope): InputStep[] {
  return (member.classTransformer?.inputTransforms ?? [])
    .filter(({ options }) => inGroups(options, scope) && inVersion(options, scope))
    .map(({ transformFn }) => (value, { version }, obj): unknown => {
      const options = { version: version as number | undefined, groups: askedGroups(scope) };
      return transformFn({ value, key: member.name, obj, type: TransformationType.PLAIN_TO_CLASS, options });
    });
}

/** Whether a member's `@Type` only restates its column, as `() => Date` does on a timestamp. */
export function restatesColumn(member: MemberModel): boolean {
  const kinds = FITTING_KINDS.get(classTransformerType(member)) ?? [];
  return member.column !== undefined && kinds.includes(member.column.kind);
}
