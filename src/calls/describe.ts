import type { JsonSchema, OpenApiSchema } from '../contract/json-schema';
import { once } from '../contract/memo';
import type { ClassModel } from '../metadata/model';
import { dataSourceOf } from '../orm/sql/database';
import type { Scope } from '../plan/plan';
import { viewCovers } from '../plan/views/shape-lookup';
import { noKeysSeen } from '../runtime/seen-keys';
import { asJsonSchema, asOpenApi } from '../schema/dialects';
import type { Explanations } from '../schema/explain';
import { explainPlan } from '../schema/explain';
import { explainWholeEntities } from '../schema/explain-whole-entities';
import { SchemaBuilder } from '../schema/schema-builder';
import type { ResolvedCall } from './calls';

/** The schema of what a call writes for one object of a class or of a subclass. */
export function schemaOf(model: ClassModel, call: ResolvedCall): JsonSchema | OpenApiSchema {
  const scope = rootScopeOf(model, call);
  const { models, registry } = call.planner.world;
  const family = models.familyOf(model).filter((each) => viewCovers(each, scope));
  const plans = (family.length > 0 ? family : [model]).map((each) => scope.planOf(each));
  const hasRules = new SchemaBuilder(plans, registry, call.onCycle);
  return call.options.dialect === 'openapi-3.0' ? asOpenApi(hasRules) : asJsonSchema(hasRules);
}

export function explanationOf(model: ClassModel, call: ResolvedCall): Explanations {
  const rows = explainPlan(rootScopeOf(model, call).planOf(model));
  const dataSource = call.options.manager ? dataSourceOf(call.options.manager) : call.options.dataSource;
  return Object.defineProperty(rows, 'wholeEntities', {
    // It looks at every class that the call can reach, which most callers do not need.
    get: once(() => explainWholeEntities(model, call.planner.root.forRowsOf(model), dataSource)),
  }) as Explanations;
}

/** The call's root scope. First checks the paths in `fields` and the like against this class. */
function rootScopeOf(model: ClassModel, call: ResolvedCall): Scope {
  call.checkPaths?.(noKeysSeen([model]));
  return call.planner.root.scope;
}
