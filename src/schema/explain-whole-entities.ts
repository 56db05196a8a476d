import type { DataSource } from 'typeorm';
import type { ClassModel } from '../metadata/model';
import type { Target } from '../orm/mapping/target';
import { reasonForEntities } from '../orm/rows/needs-entities';
import type { RowPlan, RowPlans } from '../plan/loading/row-plans';
import { rowPlanOfQuery } from '../plan/loading/row-plans';
import type { ValuePlan } from '../plan/plan';

/** One reason why rows are fetched as whole entities. A list of these prints well with `console.table`. */
export interface WholeEntities {
  /** The class whose rows they are, or the relation that leads to them, such as `Article.author`. */
  rows: string;
  /** Why, in words. They are for people, and may change. */
  reason: string;
}

/** Goes through the roots and every relation that a call can load. */
export function explainWholeEntities(
  model: ClassModel,
  valuePlan: ValuePlan,
  dataSource: DataSource | undefined,
): WholeEntities[] {
  if (model.mapping?.entity === undefined) return [];
  const reasonsOf = (rows: string, plan: RowPlan, target: Target | undefined): WholeEntities[] => {
    const metadata = dataSource?.entityMetadatas.find((each) => each.target === target);
    const ofTable =
      dataSource && metadata && plan.kind === 'columns'
        ? reasonForEntities(plan, metadata, dataSource)
        : undefined;
    return [...plan.reasons, ...(ofTable ? [ofTable] : [])].map((reason) => ({ rows, reason }));
  };
  const root = rowPlanOfQuery(model, valuePlan);
  const below = (root.plans?.relations() ?? []).flatMap((relation) =>
    reasonsOf(
      `${relation.owner.name}.${relation.path}`,
      (root.plans as RowPlans).ofRelation(relation),
      relation.target,
    ),
  );
  return [...reasonsOf(model.name, root, model.mapping.entity), ...below];
}
