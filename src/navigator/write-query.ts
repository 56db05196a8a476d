import { DefinitionError, SerializerError } from '../errors/serializer-error';
import { quote } from '../errors/wording';
import type { ClassModel } from '../metadata/model';
import type { Models } from '../metadata/models';
import type { Target } from '../orm/mapping/target';
import type { Builder } from '../orm/query/nodes';
import { NO_CHOICES } from '../orm/query/row-query';
import { entityOf } from '../orm/typeorm/builder';
import { rowPlanOfQuery } from '../plan/loading/row-plans';
import type { ValuePlan } from '../plan/plan';
import { pathTo } from '../runtime/callback-errors';
import { cycleMarkerFrame } from '../runtime/frame';
import { QueryResult } from '../runtime/relations/loaded-relations';
import { nearestObjectFrame } from '../runtime/relations/relation-owner';
import type { Frame } from '../runtime/run';
import { backlogOf } from '../runtime/waiting';
import type { Written } from '../visitors/written';

/** Runs a query builder that stands in the value, and writes its rows in its place. */
export function writeQuery(query: Builder, valuePlan: ValuePlan, parent: Frame, nesting: number): Written {
  const { run } = parent;
  const { loader } = run;
  if (!loader) {
    const message = 'A query builder has to be run. Use serializeAsync or stringifyAsync, which do that.';
    throw new SerializerError('ASYNC_REQUIRED', message, { path: pathTo(parent, valuePlan.member) });
  }
  const model = modelOfQuery(query, run.call.planner.world.models);
  const forRows = valuePlan.forRowsOf(model);
  // With its class known, a wrong `fields` is refused before the query is sent.
  if (!valuePlan.member) run.seenKeys?.roots.add(forRows.planOfInstance(model)?.model ?? model);

  const listing = isAtRoot(valuePlan, parent) ? run.call.listing : undefined;
  const choices = listing?.choicesFor(model, forRows, loader.rules) ?? NO_CHOICES;
  run.isListed ||= listing !== undefined;
  const backlog = backlogOf(run);
  const pending = backlog.pending();
  const write = async (): Promise<void> => {
    const { rows, database } = await loader.runBuilder(query, rowPlanOfQuery(model, forRows), choices);
    pending.resolve(writeQueryResult(new QueryResult(rows, model, database), valuePlan, parent, nesting));
  };
  // Queries come before the relations of their rows, and are sent one after another.
  backlog.gather('queries', -0.5, write, async (writes) => {
    for (const each of writes) await each();
  });
  return pending;
}

function isAtRoot(valuePlan: ValuePlan, parent: Frame): boolean {
  return !valuePlan.member && !nearestObjectFrame(parent);
}

export function writeQueryResult(
  result: QueryResult,
  valuePlan: ValuePlan,
  parent: Frame,
  nesting: number,
): Written {
  return parent.run.engine.writeValue(
    result.value,
    valuePlan.forRowsOf(result.model),
    cycleMarkerFrame(result, parent, nesting),
    nesting,
  );
}

/** The entity that a query selects from. */
export function modelOfQuery(query: Builder, models: Models): ClassModel {
  const target = entityOf(query).target as Target;
  if (typeof target === 'string' && !models.catalog.isEntity(target))
    throw new DefinitionError(
      `The query's entity ${quote(target)} is not known. Give the serializer a dataSource that lists it.`,
    );
  return models.of(target);
}
