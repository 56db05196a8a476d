import { once, remember } from '../contract/memo';
import { type SubsetRule, subsetRuleOf } from '../decorators/subset-rule';
import {
  type ClassModel,
  type MemberModel,
  type StoredSource,
  type SubsetSource,
  subsetSource,
} from '../metadata/model';
import { tableModelsOf } from '../metadata/models';
import type { Measure } from '../orm/mapping/measure';
import type { MemberPlan, ObjectPlan, Scope, SubsetPlan } from './plan';
import { viewCovers } from './views/shape-lookup';
import { relationWithHiddenIds } from './visibility/masks';
import { dropsInCode } from './visibility/vetoes-and-guards';

/** The member that stands for the rows which a count, a flag or a list of ids is made of. They are only judged. */
export function rowsMemberOf(member: MemberModel, source: SubsetSource): MemberModel {
  const { mapped } = source;
  const { kind, target } = mapped;
  return {
    ...member,
    source,
    mapped,
    type: target,
    relation: { kind, target, lazy: false },
    transforms: [],
    classTransformer: undefined,
  };
}

export function planSubset(
  source: SubsetSource,
  planOfRows: () => MemberPlan,
  measure?: Measure,
): SubsetPlan {
  const rows = once(planOfRows);
  const guardPlanOf = (model: ClassModel): ObjectPlan => {
    const { form, path, scope } = rows().valuePlan;
    // Only the plan for whole objects has the condition of a view.
    const isWhole = form.kind === 'object' && !path && viewCovers(model, scope);
    return isWhole ? scope.planOf(model) : scope.idPlanOf(model).reference;
  };
  const judgedBy = once((): ReturnType<SubsetPlan['judgedBy']> => {
    const plans = classesOfRows(rows()).map(guardPlanOf);
    if (plans.every(({ veto }) => veto !== undefined)) return 'allHidden';
    return plans.some(dropsInCode) ? 'code' : 'database';
  });
  return { source, measure, rows, guardPlanOf, judgedBy };
}

/** The classes that the rows of a subset may be written as. */
export function classesOfRows({ valuePlan, member }: MemberPlan): ClassModel[] {
  const { models, resolver } = valuePlan.scope.planner.world;
  const dto = member.dto === undefined ? undefined : models.of(member.dto);
  const { target } = (member.source as SubsetSource).mapped;
  return tableModelsOf(models.of(target), models).map((model) => resolver.dtoModel(model, dto));
}

const relationIdRules = new WeakMap<MemberModel, SubsetRule>();

/**
 * TypeORM fills a to-many `@RelationId` with the ids of hidden rows too. So where the related class has `@Visible`, the
 * member gets a source that leaves those out. Any other member is given back as it is.
 */
export function withVisibleIdsOnly(member: MemberModel, model: ClassModel, scope: Scope): MemberModel {
  const relation = relationWithHiddenIds(member, model, scope);
  if (!relation) return member;
  const declared = model.properties.find(({ name }) => name === member.name) ?? member;
  const rule = remember(relationIdRules, declared, () =>
    subsetRuleOf({ gives: 'rows', relation: relation.name }, {}),
  );
  const stored = member.source as StoredSource;
  const rows = subsetSource(rule, relation, member.name);
  return { ...member, source: { kind: 'visibleIds', stored, rows }, decorated: true };
}
