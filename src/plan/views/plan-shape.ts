import { isList } from '../../contract/objects';
import type { ConditionRule } from '../../decorators/rules';
import { DefinitionError, demandOfDefinition } from '../../errors/serializer-error';
import { quote, suggest } from '../../errors/wording';
import { problemsOfReads } from '../../metadata/columns';
import type { ClassModel, MemberModel } from '../../metadata/model';
import { permanentVeto } from '../../metadata/permanent-rules';
import type { MemberPlan, Scope } from '../plan';
import { afterFirstStep, type Candidate } from '../plan-member';
import { computedMember, subsetMember } from './derived-members';
import { findMember } from './find-member';
import type { PathMode, ShapeCase, ShapeEntry, WriteMode } from './shape';
import { targetOfCase } from './shape-lookup';

/** The members that a view names for one class. The hiding rules still apply to them. */
export function candidatesOfCase(shapeCase: ShapeCase, model: ClassModel, scope: Scope): Candidate[] {
  const { world } = scope.planner;
  const base = baseOf(model, targetOfCase(shapeCase, world) ?? scope.base, scope);
  const byKey = new Map<string, Candidate | undefined>();
  const add = (entries: readonly ShapeEntry[], written: ClassModel): void => {
    for (const entry of entries) {
      const subclass = subclassOf(entry, written, scope);
      if (!subclass) byKey.set(entry.key, candidateOfEntry(entry, model, written, scope));
      else if (model.lineage.includes(subclass.model.target)) add(subclass.entries, subclass.model);
    }
  };
  checkReads(shapeCase.conditions, base, `The view of ${base.name}`);
  add(shapeCase.entries, base);
  return [...byKey.values()].filter((candidate) => candidate !== undefined);
}

/** The one member that the next step of a path names, if this class has it. */
export function candidateOfStep(path: PathMode, model: ClassModel, scope: Scope): Candidate | undefined {
  const member = namedMember(path, model, baseOf(model, scope.base, scope), scope);
  return member && { member, request: 'named', keyless: true, ...afterFirstStep(path, member) };
}

/** Plans what lies below a view's member now, so that a mistake there does not wait for data to reach it. */
export function checkBelow({ valuePlan, member }: MemberPlan, location: string): void {
  const { mode, planner } = valuePlan.scope;
  const { declared } = valuePlan;
  if (mode.kind === 'path' && declared && (mode.each || !member.mapped?.many))
    valuePlan.scope.planOf(declared);
  if (mode.kind !== 'shape') return;
  for (const shapeCase of mode.shape.cases) {
    const target = targetOfCase(shapeCase, planner.world);
    const own = target === undefined ? declared : planner.world.models.of(target);
    if (!own) continue;
    if (declared?.lineage.includes(own.target)) valuePlan.plans();
    else if (!declared || own.lineage.includes(declared.target)) valuePlan.scope.planOf(own);
    else
      throw new DefinitionError(`${location}: It holds ${declared.name}, but its view is for ${own.name}.`);
  }
}

function candidateOfEntry(
  entry: ShapeEntry,
  model: ClassModel,
  base: ClassModel,
  scope: Scope,
): Candidate | undefined {
  const { key, source, mode, condition } = entry;
  const location = `The view of ${base.name}, at ${quote(entry.location)}`;
  checkReads(condition ? [condition] : [], base, location);
  if (!isList(source)) {
    const place = { model, base, location, scope, models: scope.planner.world.models };
    const derived =
      'compute' in source ? computedMember(key, source, place) : subsetMember(key, source, place);
    return { ...derived, request: 'named', mode, condition, location };
  }

  const fallback = { location, default: entry.default };
  const path: PathMode = { kind: 'path', steps: source, each: false, then: mode, fallback };
  const member = namedMember(path, model, base, scope) ?? (entry.default && absentMember(key, model, scope));
  return (
    member && {
      member: { ...member, serializedName: key },
      request: 'named',
      condition,
      ...afterFirstStep(path, member),
    }
  );
}

/** @param base The class that the view was written for. It may name what only a subclass has. */
function namedMember(
  path: PathMode,
  model: ClassModel,
  base: ClassModel,
  scope: Scope,
): MemberModel | undefined {
  const { models } = scope.planner.world;
  const step = path.steps[0] as string;
  const fail = (problem: string): DefinitionError =>
    new DefinitionError(`${path.fallback.location}: ${problem}`);

  const family = [model, ...models.familyOf(base)];
  const vetoes = family.flatMap((each) => {
    const found = findMember(each, step, models);
    return found ? [permanentVeto(found, each)] : [];
  });
  if (vetoes.length === 0 && !path.fallback.default) {
    const names = family.flatMap((each) => each.properties.filter((one) => !permanentVeto(one, each)));
    const advice = suggest(
      step,
      names.map(({ name }) => name),
    );
    const mayBeUnmapped = !advice.startsWith(' Did you mean') || models.catalog.hasAfterLoad(model.lineage);
    const hint =
      ' If it is a property that TypeORM does not map, such as one that @AfterLoad sets, add @Expose() to it.';
    throw fail(`${base.name} has no member ${quote(step)}.${advice}${mayBeUnmapped ? hint : ''}`);
  }
  if (vetoes.length > 0 && !vetoes.includes(undefined)) {
    throw fail(`${base.name}.${step} is never shown: ${String(vetoes[0])}. A view cannot show it.`);
  }

  const member = findMember(model, step, models);
  if (member && isScalar(member) && wantsMembers(afterFirstStep(path).mode)) {
    throw fail(`${base.name}.${step} is a plain column, so it has no members to shape. Write true.`);
  }
  return member;
}

function checkReads(conditions: readonly ConditionRule[], base: ClassModel, location: string): void {
  demandOfDefinition(
    location,
    conditions.flatMap(({ reads }) => problemsOfReads(reads, base)),
  );
}

function isScalar({ column, type, transforms, source }: MemberModel): boolean {
  const holdsScalars = column && !column.transformer && column.kind !== 'json' && column.kind !== 'unknown';
  return holdsScalars === true && type === undefined && transforms.length === 0 && source.kind === 'property';
}

function wantsMembers(mode: WriteMode | undefined): boolean {
  return (
    mode?.kind === 'shape' || mode?.kind === 'all' || (mode?.kind === 'transformer' && mode.name === 'title')
  );
}

/** Stands for a member that the class does not have, so that its default is written. */
function absentMember(name: string, model: ClassModel, scope: Scope): MemberModel {
  const source = { kind: 'constant', value: undefined } as const;
  return { ...scope.planner.world.models.adHocMember(model, { name, kind: 'virtual', source }), groups: [] };
}

/** In a shape parsed from JSON, a key that names a subclass holds that subclass's entries. */
function subclassOf(
  { key, source, mode }: ShapeEntry,
  base: ClassModel,
  scope: Scope,
): { model: ClassModel; entries: readonly ShapeEntry[] } | undefined {
  const { models } = scope.planner.world;
  const isNamed = isList(source) && source.length === 1 && source[0] === key;
  if (mode.kind !== 'shape' || !isNamed || models.membersNamed(base, key).length > 0) return undefined;
  const model = models.familyOf(base).find(({ name }) => name === key);
  return model && { model, entries: mode.shape.cases.flatMap(({ entries }) => entries) };
}

function baseOf(model: ClassModel, target: Scope['base'], scope: Scope): ClassModel {
  return target !== undefined && model.lineage.includes(target)
    ? scope.planner.world.models.of(target)
    : model;
}
