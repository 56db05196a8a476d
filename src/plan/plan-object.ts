import { rememberSome } from '../contract/memo';
import { DefinitionError } from '../errors/serializer-error';
import type { ClassModel } from '../metadata/model';
import { duplicateKey } from './mistakes';
import type { Decision, Layout, MemberPlan, ObjectPlan, Scope } from './plan';
import { hooksOf } from './plan-hooks';
import { decide } from './plan-member';
import type { Candidate } from './plan-member';
import { ownKeyPlanner } from './plan-own-keys';
import { candidateOfStep, candidatesOfCase, checkBelow } from './plan-shape';
import { declaredColumns } from './required-columns';
import { groupsOf } from './scope-below';
import { USUAL } from './shape';
import type { ShapeCase } from './shape';
import { caseOf, fits } from './shape-lookup';
import { planCopyKey } from './visibility/copy-keys';
import { classGuards, classVeto, showIfGuards } from './visibility/verdicts';

export function planObject(model: ClassModel, given: Scope, index: number): ObjectPlan {
  if (!fits(model, given)) {
    throw new DefinitionError(
      `The view has no shape for ${model.name}. Add view(${model.name}, …) to a byClass.`,
    );
  }
  const found = caseOf(model, given);
  const scope = found ? scopeOfCase(found.case, found.byName, given) : given;
  const layout = layoutOf(model, scope, found !== undefined);
  const candidates = candidatesOf(model, scope, found?.case);
  const decisions = candidates.map((candidate) => checked(decide(candidate, model, scope), candidate));
  const members = decisions.flatMap(({ plan }) => plan ?? []);
  checkKeys(members, model);

  const { kind } = scope.treatment;
  const isWhole = kind !== 'key' && kind !== 'path' && kind !== 'reshaped' && kind !== 'rendered';
  const isOpen =
    layout === 'members' ? model.open && model.policy !== 'all' && isWhole && !found : layout !== 'step';
  const { registry } = scope.planner.world;
  const hooks = isWhole ? hooksOf(model, scope) : { before: [], after: [] };
  const inlined = new Map(
    members.flatMap((each) => (each.inlinePrefix === undefined ? [] : [[each.key, each]])),
  );
  const sortsKeys = model.alphabetical && (isOpen || inlined.size > 0);
  return Object.freeze({
    ...{ index, model, scope, layout, decisions, members, inlined },
    ...admissionOf(model, scope, found?.case),
    loads: layout === 'members' || layout === 'step',
    planKey: isOpen ? ownKeyPlanner(model, scope, layout) : undefined,
    handler: isWhole && !(found && !found.byName) ? registry.handlerAt(model.class?.prototype) : undefined,
    ...hooks,
    hookReads: isWhole ? declaredColumns([...model.hookReads.values()].flat(), model, scope) : undefined,
    planCopyKey: rememberSome((key) => planCopyKey(key, model, members)),
    sortsKeys,
    keepsAdded: (key: string) => !scope.fields.hides(key),
    refusesToJson: isWhole && model.heedsToJson && !model.usesToJson,
    needsFinish: inlined.size > 0 || sortsKeys || hooks.after.length > 0,
  });
}

function admissionOf(
  model: ClassModel,
  scope: Scope,
  shapeCase: ShapeCase | undefined,
): Pick<ObjectPlan, 'veto' | 'guards' | 'mayDrop'> {
  const veto = classVeto(model, scope);
  const guards = [...classGuards(model, scope), ...showIfGuards(shapeCase?.conditions ?? [], model, scope)];
  return { veto, guards, mayDrop: veto !== undefined || guards.length > 0 };
}

function scopeOfCase({ groups }: ShapeCase, byName: boolean, scope: Scope): Scope {
  scope.planner.world.checkGroups(groups);
  return scope.with({
    groups: groupsOf([...new Set([...scope.groups.groups, ...groups])], scope),
    byName: scope.byName || byName,
    treatment: scope.treatment.kind === 'all' ? USUAL : scope.treatment,
  });
}

function layoutOf(model: ClassModel, { treatment: { kind } }: Scope, shaped: boolean): Layout {
  if (kind === 'reshaped') return 'reshaped';
  if (kind === 'rendered') return 'toJson';
  if (kind === 'key' || !model.usesToJson) return kind === 'path' ? 'step' : 'members';
  if (!shaped && kind !== 'path') return 'toJson';
  throw new DefinitionError(
    `A view reads ${model.name}, whose toJSON may be what hides its secrets. Move what toJSON hides to ` +
      "@Exclude, and add @ExclusionPolicy('none') to have toJSON ignored.",
  );
}

function candidatesOf(model: ClassModel, scope: Scope, shapeCase: ShapeCase | undefined): Candidate[] {
  const { treatment } = scope;
  if (shapeCase) return candidatesOfCase(shapeCase, model, scope);
  if (treatment.kind === 'path') return [candidateOfStep(treatment, model, scope) ?? []].flat();
  if (treatment.kind === 'reshaped') return [];
  if (treatment.kind !== 'key') {
    return membersWithTag(model, scope).map((member) => ({
      member,
      request: 'listed',
    }));
  }
  const names = new Set(model.mapping?.key.map(({ path }) => path[0]));
  return model.properties
    .filter(({ name, kind }) => names.has(name) && (kind === 'column' || kind === 'embedded'))
    .map((member) => ({ member, request: 'key', treatment: member.column ? undefined : treatment }));
}

/** Under class-transformer's discriminator, the key that it names holds the name of the subtype. */
function membersWithTag(model: ClassModel, { tag, planner }: Scope): ClassModel['properties'] {
  const { properties } = model;
  const value = tag?.subTypes.find((subType) => subType.value === model.class)?.name;
  if (!tag || value === undefined) return properties;
  const source = { kind: 'constant', value } as const;
  if (!properties.some(({ name }) => name === tag.property)) {
    const parts = { name: tag.property, kind: 'property', source } as const;
    return [...properties, planner.world.models.adHocMember(model, parts)];
  }
  return properties.map((member) =>
    member.name === tag.property && member.source.kind === 'property' ? { ...member, source } : member,
  );
}

function checked(decision: Decision, { place }: Candidate): Decision {
  if (decision.plan && place !== undefined) checkBelow(decision.plan, place);
  return decision;
}

function checkKeys(members: readonly MemberPlan[], model: ClassModel): void {
  const keys = members.filter(({ inlinePrefix }) => inlinePrefix === undefined).map(({ key }) => key);
  const twice = keys.find((key, position) => keys.indexOf(key) < position);
  if (twice !== undefined) throw duplicateKey(model, twice);
}
