import { isIndexKey } from '../contract/objects';
import { DefinitionError } from '../errors/serializer-error';
import type { ClassModel } from '../metadata/model';
import { membersWithTag } from './class-transformer/discriminator';
import { copyKeyPlanner } from './copies/plain-copies';
import { rowsGotBy } from './loading/reads';
import { duplicateKey } from './mistakes';
import type { Decision, Layout, MemberPlan, ObjectPlan, Scope } from './plan';
import { hooksOf } from './plan-hooks';
import { decide } from './plan-member';
import type { Candidate } from './plan-member';
import { ownPropertyPlanner } from './plan-own-properties';
import { groupsOf } from './scope-below';
import { declaredColumns } from './strict/required-columns';
import { candidateOfStep, candidatesOfCase, checkBelow } from './views/plan-shape';
import { USUAL } from './views/shape';
import type { ShapeCase } from './views/shape';
import { caseOf, viewCovers } from './views/shape-lookup';
import { classGuards, classVeto, showIfGuards } from './visibility/vetoes-and-guards';

export function planObject(model: ClassModel, given: Scope, index: number): ObjectPlan {
  if (!viewCovers(model, given)) {
    throw new DefinitionError(
      `The view has no shape for ${model.name}. Add view(${model.name}, …) to a byClass.`,
    );
  }
  const viewCase = caseOf(model, given);
  const scope = viewCase ? scopeOfCase(viewCase.case, viewCase.viaNamedView, given) : given;
  const layout = layoutOf(model, scope, viewCase !== undefined);
  const candidates = candidatesOf(model, scope, viewCase?.case);
  const decisions = candidates.map((candidate) => checked(decide(candidate, model, scope), candidate));
  const members = decisions.flatMap(({ plan }) => plan ?? []);
  checkKeys(members, model);

  const { kind } = scope.mode;
  const writesFullObject =
    kind !== 'key' && kind !== 'path' && kind !== 'transformResult' && kind !== 'toJsonResult';
  const showsOwnProperties =
    layout === 'members'
      ? model.open && model.policy !== 'all' && writesFullObject && !viewCase
      : layout !== 'step';
  const { registry, models } = scope.planner.world;
  const hooks = writesFullObject ? hooksOf(model, scope) : { preHooks: [], postHooks: [] };
  const inlined = new Map(
    members.flatMap((each) => (each.inlinePrefix === undefined ? [] : [[each.key, each]])),
  );
  const sortsKeys = model.alphabetical && (showsOwnProperties || inlined.size > 0);
  const needsFinish = inlined.size > 0 || sortsKeys || hooks.postHooks.length > 0;
  const handler =
    writesFullObject && !(viewCase && !viewCase.viaNamedView)
      ? registry.handlerAt(model.class?.prototype)
      : undefined;
  const hasCallbacks = handler !== undefined || hooks.preHooks.length + hooks.postHooks.length > 0;
  return Object.freeze({
    index,
    model,
    scope,
    layout,
    decisions,
    members,
    inlined,
    ...classRulesOf(model, scope, viewCase?.case),
    loads: layout === 'members' || layout === 'step',
    planOwnProperty: showsOwnProperties ? ownPropertyPlanner(model, scope, layout) : undefined,
    handler,
    looksAhead:
      models.declaresVisible() && (hasCallbacks || members.some((each) => rowsGotBy(each) !== 'none')),
    ...hooks,
    hookReads: writesFullObject
      ? declaredColumns([...model.hookReads.values()].flat(), model, scope)
      : undefined,
    planCopyKey: copyKeyPlanner(model, members),
    sortsKeys,
    showsHookKey: (key: string) => !scope.fields.hides(key),
    refusesToJson: writesFullObject && model.heedsToJson && !model.usesToJson,
    needsFinish,
    // A key such as `'2'` moves to the front of an object, and any own property may be one.
    needsPlainData:
      needsFinish ||
      showsOwnProperties ||
      members.some(({ key }) => isIndexKey(key)) ||
      layout === 'toJson' ||
      layout === 'transformResult',
  });
}

function classRulesOf(
  model: ClassModel,
  scope: Scope,
  shapeCase: ShapeCase | undefined,
): Pick<ObjectPlan, 'veto' | 'guards' | 'mayDrop'> {
  const veto = classVeto(model, scope);
  const guards = [...classGuards(model, scope), ...showIfGuards(shapeCase?.conditions ?? [], model, scope)];
  return { veto, guards, mayDrop: veto !== undefined || guards.length > 0 };
}

function scopeOfCase({ groups }: ShapeCase, viaNamedView: boolean, scope: Scope): Scope {
  scope.planner.world.checkGroups(groups);
  return scope.with({
    groups: groupsOf([...new Set([...scope.groups.groups, ...groups])], scope),
    viaNamedView: scope.viaNamedView || viaNamedView,
    mode: scope.mode.kind === 'all' ? USUAL : scope.mode,
  });
}

function layoutOf(model: ClassModel, { mode: { kind } }: Scope, shaped: boolean): Layout {
  if (kind === 'transformResult') return 'transformResult';
  if (kind === 'toJsonResult') return 'toJson';
  if (kind === 'key' || !model.usesToJson) return kind === 'path' ? 'step' : 'members';
  if (!shaped && kind !== 'path') return 'toJson';
  throw new DefinitionError(
    `A view reads ${model.name}, whose toJSON may be what hides its secrets. Move what toJSON hides to ` +
      "@Exclude, and add @ExclusionPolicy('none') to have toJSON ignored.",
  );
}

function candidatesOf(model: ClassModel, scope: Scope, shapeCase: ShapeCase | undefined): Candidate[] {
  const { mode } = scope;
  if (shapeCase) return candidatesOfCase(shapeCase, model, scope);
  if (mode.kind === 'path') return [candidateOfStep(mode, model, scope) ?? []].flat();
  if (mode.kind === 'transformResult') return [];
  if (mode.kind !== 'key') {
    return membersWithTag(model, scope).map((member) => ({
      member,
      request: 'listed',
    }));
  }
  const names = new Set(model.mapping?.key.map(({ path }) => path[0]));
  return model.properties
    .filter(({ name, kind }) => names.has(name) && (kind === 'column' || kind === 'embedded'))
    .map((member) => ({ member, request: 'key', mode: member.column ? undefined : mode }));
}

function checked(decision: Decision, { location }: Candidate): Decision {
  if (decision.plan && location !== undefined) checkBelow(decision.plan, location);
  return decision;
}

function checkKeys(members: readonly MemberPlan[], model: ClassModel): void {
  const keys = members.filter(({ inlinePrefix }) => inlinePrefix === undefined).map(({ key }) => key);
  const twice = keys.find((key, position) => keys.indexOf(key) < position);
  if (twice !== undefined) throw duplicateKey(model, twice);
}
