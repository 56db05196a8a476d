import { types } from 'node:util';
import { isList, isObject } from '../../contract/objects';
import type { ClassModel } from '../../metadata/model';
import { modelOfQuery } from '../../navigator/write-query';
import { isBuilder } from '../../orm/typeorm/builder';
import { rootPlansOf } from '../../plan/paths/check-output-paths';
import type { ValuePlan } from '../../plan/plan';
import { QueryResult } from '../../runtime/relations/loaded-relations';
import type { Call } from '../../runtime/run';
import { likelyPlansOf } from '../../visitors/csv/csv-columns';
import type { Rows } from '../../visitors/encoder';

/** The plans of the rows in a value, from `type` or a view, from a query's entity, and from the classes of its items. */
export function rowsIn(value: unknown, { planner: { root, world } }: Call): Rows {
  if (isBuilder(value)) return rowsOfEntity(modelOfQuery(value, world.models), root);
  if (value instanceof QueryResult) return rowsOfEntity(value.model, root);

  // A generator has been used up by now, so only its keys are known.
  const items = isList(value) || types.isSet(value) ? [...value] : [value];
  const models = new Set(items.filter(isObject).map((item) => root.modelOf(item, undefined)));
  const hasUnplanned = models.delete(undefined) && !(root.declared && !isList(value));
  const ofItems = [...(models as Set<ClassModel>)].flatMap((model) => {
    // The next page of a single table may hold any of its classes.
    return model.mapping?.discriminator && !root.declared
      ? rootPlansOf(model, root)
      : root.scope.planOf(model);
  });
  return {
    plans: [...new Set([...likelyPlansOf(root, root.plans()), ...ofItems])],
    hasUnplanned,
    named: root.scope.fields.namedPaths,
  };
}

function rowsOfEntity(model: ClassModel, root: ValuePlan): Rows {
  const forRows = root.forRowsOf(model);
  const { models } = root.scope.planner.world;
  const family = model.mapping?.discriminator ? models.familyOf(model) : [model];
  return {
    plans: family.flatMap((each) => forRows.planOfInstance(each) ?? []),
    hasUnplanned: false,
    named: root.scope.fields.namedPaths,
  };
}
