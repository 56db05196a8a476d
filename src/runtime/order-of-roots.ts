import type { ClassModel } from '../metadata/model';
import type { OrderKey } from '../orm/sql/client-order';
import { planSort } from '../plan/paths/plan-sort';
import type { RelationPlan, ValuePlan } from '../plan/plan';
import { Run } from './run';
import { subsetLoadOf } from './subsets';

/** The order that the call's `sort` asks for, for the rows of one query. */
export function orderOfRoots(run: Run, model: ClassModel, forRows: ValuePlan): OrderKey[] {
  const { sort } = run.call;
  if (!sort) return [];
  run.isSorted = true;
  return planSort(sort, model, forRows).flatMap(
    ({ names, descending, plan, groups, outputPath }): OrderKey[] => {
      const { subset } = plan;
      if (!subset) return [{ path: names.join('.'), outputPath, descending }];
      // Such a count is 0 for every row.
      if (subset.judgedBy() === 'allHidden') return [];
      const path = names.slice(0, -1);
      const { where } = subsetLoadOf(plan, run, {
        groups,
        path,
        outputPath: outputPath.slice(0, -1),
        depth: 0,
      });
      const { withDeleted } = subset.rows().relation as RelationPlan;
      return [
        {
          path: [...path, subset.source.rule.relation].join('.'),
          outputPath,
          descending,
          count: { where, withDeleted },
        },
      ];
    },
  );
}
