import { isPlainObject } from '../../contract/objects';
import type { Json } from '../../contract/types';
import { invalidOption, SerializerError } from '../../errors/serializer-error';
import { FindQuery } from '../../loading/find';
import type { ClassModel } from '../../metadata/model';
import { tableModelsOf } from '../../metadata/models';
import { locate } from '../../orm/query/send';
import { rowPlanOfQuery } from '../../plan/loading/row-plans';
import type { ValuePlan } from '../../plan/plan';
import { dropsInCode } from '../../plan/visibility/vetoes-and-guards';
import { QueryResult } from '../../runtime/relations/loaded-relations';
import { orderOfRoots } from '../../runtime/relations/order-of-roots';
import { Run } from '../../runtime/run';
import { noKeysSeen } from '../../runtime/memory/seen-keys';
import type { ResolvedCall } from '../options/calls';
import { loaderOf, walkLoading } from './run-async';

/** What `find` gives as a result, and how many rows match in all. */
export interface Found {
  readonly items: Json[];
  readonly total: number;
}

/** Finds the rows of a class, with the columns that the call's plan reads, and writes them. */
export async function find(
  model: ClassModel,
  call: ResolvedCall,
  findOptions: unknown,
  counts: boolean,
): Promise<Found> {
  const { options, planner, checkPaths } = call;
  const forRows = planner.root.forRowsOf(model);
  checkPaths?.(noKeysSeen([forRows.planOfInstance(model)?.model ?? model]));
  const { manager, metadata } = locate(model.class ?? model.target, options, `Finding ${model.name}`);
  const loader = loaderOf(call);
  const query = new FindQuery(metadata, manager, findOptions, loader);
  if (counts && mayDropRows(model, forRows)) throw totalWouldLeak(model);
  const run = new Run(call);
  const order = orderOfRoots(run, loader.rules, model, forRows);
  try {
    const rows = await query.rows(rowPlanOfQuery(model, forRows), order);
    const items = (await walkLoading(run, new QueryResult(rows, model, undefined), loader)) as Json[];
    if (!counts) return { items, total: items.length };
    // `toJSON` can drop a row too, which no plan can tell in advance.
    if (items.length < rows.length) throw totalWouldLeak(model);
    return { items, total: await query.total(rows.length) };
  } finally {
    options.signal?.throwIfAborted();
  }
}

/** The find options for at most one row. Like TypeORM's `findOne`, it must say which. */
export function optionsForOne(options: unknown): unknown {
  if (!isPlainObject(options)) return options;
  if (!('where' in options))
    throw invalidOption('findOne needs a "where". To get the first of all rows, write where: {}.');
  return { ...options, take: 1 };
}

function mayDropRows(model: ClassModel, forRows: ValuePlan): boolean {
  const family = tableModelsOf(model, forRows.scope.planner.world.models);
  return family.some((each) => {
    const plan = forRows.planOfInstance(each);
    return plan !== undefined && (dropsInCode(plan) || plan.handler !== undefined);
  });
}

function totalWouldLeak({ name }: ClassModel): SerializerError {
  return new SerializerError(
    'UNSUPPORTED_QUERY',
    `findAndCount cannot count ${name}. A condition, a strategy or a handler drops some of its rows in code, so a total ` +
      `would count hidden rows. State the rule with @Visible on ${name} itself, which the database can apply.`,
  );
}
