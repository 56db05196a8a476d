import { identityOf, remember } from '../../contract/memo';
import type { ConditionRule } from '../../decorators/rules';
import type { ClassModel, MemberModel } from '../../metadata/model';
import { identityOfRule } from './stand-in-callbacks';

// Under Nest's `type`, an entity's conditions are asked about the entity itself, and what they hide is deleted from the
// DTO. They must not be asked again about the DTO, which lacks the hidden columns that they read, such as a tenant.

const judges = new WeakMap<object, readonly ClassModel[]>();
const judgedModels = new WeakMap<ClassModel, Map<string, ClassModel>>();

/** Notes that the DTO holds only what the rules of these classes show of its source. */
export function markJudged(dto: object, sources: readonly ClassModel[]): void {
  if (sources.length > 0) judges.set(dto, sources);
}

/** Whether the key of a DTO holds a member of its source, and so tells of no other entity. */
export function wasJudged(dto: object, key: string): boolean {
  return judges.get(dto)?.some(({ properties }) => properties.some(({ name }) => name === key)) ?? false;
}

/** The model of a DTO, less the conditions that were asked about its source already. */
export function withoutAskedConditions(dto: object, model: ClassModel): ClassModel {
  const sources = judges.get(dto);
  if (!sources) return model;
  const models = remember(judgedModels, model, () => new Map<string, ClassModel>());
  return remember(models, sources.map(identityOf).join(), () => classWithout(model, sources));
}

function classWithout(model: ClassModel, sources: readonly ClassModel[]): ClassModel {
  return Object.freeze({
    ...model,
    visible: unasked(model.visible, sources, 'visible'),
    excludes: unasked(model.excludes, sources, 'excludes'),
    properties: Object.freeze(model.properties.map((member) => memberWithout(member, sources))),
    otherClasses: model.otherClasses.map((other) => classWithout(other, sources)),
  });
}

/** A computed member keeps its conditions, since deleting a key does not hide it. */
function memberWithout(member: MemberModel, sources: readonly ClassModel[]): MemberModel {
  if (member.source.kind !== 'property') return member;
  const asked = sources
    .flatMap(({ properties }) => properties)
    .filter(({ name, kind }) => name === member.name && kind !== 'virtual');
  return Object.freeze({
    ...member,
    showIf: unasked(member.showIf, asked, 'showIf'),
    excludes: unasked(member.excludes, asked, 'excludes'),
  });
}

function unasked<Rule extends ConditionRule, List extends string>(
  rules: readonly Rule[],
  owners: readonly Record<List, readonly ConditionRule[]>[],
  list: List,
): Rule[] {
  const asked = owners.flatMap((owner) => owner[list]).map(identityOfRule);
  return rules.filter((rule) => identityOfRule(rule) === undefined || !asked.includes(identityOfRule(rule)));
}
