import { type ClassModel, isStored, type MemberModel } from '../../metadata/model';
import type { RelationMapping } from '../../orm/mapping/mapping';
import { restatesColumn } from '../class-transformer/input';
import { classTransformerType, convertsValues, transformsInScope } from '../class-transformer/values';
import { originalCallbackOf } from '../copies/stand-in-callbacks';
import type { Mask, Scope } from '../plan';
import { idOptionsOf, isExpanded } from './relations';

// The one list of the rules by which a shown member differs from what is stored. Sorting, copies, DTOs and input
// all go by it, so a new rule of that kind only has to be added here.

const NONE: readonly Mask[] = Object.freeze([]);

/** What its class declares between a member's stored value and its output, as far as that applies in this scope. */
export function masksOf(member: MemberModel, model: ClassModel, scope: Scope): readonly Mask[] {
  const masks: Mask[] = [];
  const add = (effect: Mask['effect'], name: string, rule: unknown, isReversible = false): void => {
    if (rule !== undefined) masks.push({ effect, name, rule, isReversible });
  };
  const { getter, setter, nestedGroups, maxDepth } = member.rules;

  add('replaces', '@Accessor', getter, setter !== undefined);
  for (const transform of member.transforms) add('replaces', '@Transform', originalCallbackOf(transform));
  for (const { transformFn } of transformsInScope(member, scope)) add('replaces', '@Transform', transformFn);
  add('replaces', '@RelationId', relationWithHiddenIds(member, model, scope)?.name);
  if (convertsValues(member))
    add(becomesFlag(member) ? 'replaces' : 'converts', '@Type', true, restatesColumn(member));

  const ids = isExpanded(member, scope) ? undefined : idOptionsOf(member, scope);
  add('narrows', '@AsId', ids && (ids.toId ?? true), !ids?.toId || ids.fromId !== undefined);
  add('narrows', '@NestedGroups', nestedGroups && JSON.stringify(nestedGroups), true);
  add('narrows', '@MaxDepth', maxDepth, true);
  add('narrows', '@Type', member.dto, true);
  return masks.length > 0 ? masks : NONE;
}

/** The masks of a class that a DTO or a copy lacks, and without which it would show more than that class. */
export function masksLost(ofClass: readonly Mask[], ofCopy: readonly Mask[] = NONE): Mask[] {
  const isKept = (mask: Mask): boolean =>
    ofCopy.some(
      ({ effect, name, rule }) => effect === mask.effect && name === mask.name && rule === mask.rule,
    );
  return ofClass.filter((mask) => mask.effect !== 'converts' && !isKept(mask));
}

/** Whether the stored value itself must not get out, as with a card number that is shown as `'***'`. */
export function hidesStoredValue(masks: readonly Mask[]): boolean {
  return masks.some(({ effect }) => effect === 'replaces');
}

/** See `MemberPlan.isShownAsStored`. A getter of the class may give anything, even where it is mapped as a column. */
export function isShownAsStored(member: MemberModel, masks: readonly Mask[]): boolean {
  const { source } = member;
  const isReadDirectly = source.kind === 'property' || source.kind === 'subset';
  return (
    isReadDirectly &&
    masks.every(({ effect }) => effect === 'narrows' || (effect === 'converts' && hasTypeAlready(member)))
  );
}

/** `@Type(() => Date)` changes no timestamp, whereas `@Type(() => Number)` may round a decimal. */
function hasTypeAlready(member: MemberModel): boolean {
  return restatesColumn(member) && !/^(date|time|decimal|bigint)$/.test(member.column?.kind ?? '');
}

/** The relation of a to-many `@RelationId` whose rows have `@Visible`. TypeORM lists the ids of hidden rows too. */
export function relationWithHiddenIds(
  member: MemberModel,
  { mapping }: ClassModel,
  { planner }: Scope,
): RelationMapping | undefined {
  if (member.kind !== 'relationId' || !isStored(member)) return undefined;
  const path = mapping?.relationIds.find(({ name }) => name === member.name)?.relation;
  const relation = mapping?.relations.find(({ name }) => name === path);
  return relation?.many && planner.world.models.hasVisibleRules(relation.target) ? relation : undefined;
}

/** `@Type(() => Boolean)` on a token shows only whether there is one. An integer column is how MySQL stores a flag. */
function becomesFlag(member: MemberModel): boolean {
  const kind = member.column?.kind ?? 'boolean';
  return classTransformerType(member) === Boolean && kind !== 'boolean' && kind !== 'integer';
}
