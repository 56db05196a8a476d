import type { ClassModel } from '../../metadata/model';
import type { OrderKey } from '../../orm/query/order';
import { planSort } from '../../plan/paths/plan-sort';
import type { ValuePlan } from '../../plan/plan';
import type { RowRulesOfCall } from './row-rules';
import type { Run } from '../run';

/** The order that the call's `sort` asks for, for the rows of one query. */
export function orderOfRoots(
  run: Run,
  rules: RowRulesOfCall,
  model: ClassModel,
  forRows: ValuePlan,
): OrderKey[] {
  const { sort } = run.call;
  if (!sort) return [];
  run.isSorted = true;
  return planSort(sort, model, forRows).flatMap(
    ({ names, descending, plan, groups, outputPath }): OrderKey[] => {
      if (!plan.subset) return [{ path: names.join('.'), outputPath, descending }];
      // Such a count is 0 for every row.
      if (plan.subset.judgedBy() === 'allHidden') return [];
      const path = names.slice(0, -1);
      const subset = rules.subsetAt(plan, { groups, path, outputPath: outputPath.slice(0, -1), depth: 0 });
      return [{ path: [...path, subset.rule.relation].join('.'), outputPath, descending, subset }];
    },
  );
}
