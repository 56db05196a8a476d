import type { EntityManager } from 'typeorm';
import type { Page } from '../../contract/context';
import { type Dictionary, isPlainObject } from '../../contract/objects';
import type { Json } from '../../contract/types';
import { invalidOption, SerializerError } from '../../errors/serializer-error';
import { cursorsOf, cutPage } from '../../lists/cut-page';
import { readPage } from '../../lists/read-page';
import { countRoots } from '../../loading/fetch-roots';
import { FindQuery } from '../../loading/find';
import { Pager } from '../../loading/pager';
import type { RelationLoader } from '../../loading/relation-loader';
import type { ClassModel } from '../../metadata/model';
import { tableModelsOf } from '../../metadata/models';
import { modelOfQuery } from '../../navigator/write-query';
import type { Builder } from '../../orm/query/nodes';
import { type Choices, chosen, NO_CHOICES, type RowQuery, withFilter } from '../../orm/query/row-query';
import { type Database, locate } from '../../orm/query/send';
import type { RowShape } from '../../orm/rows/row-shape';
import { databaseOf, managerOf } from '../../orm/typeorm/builder';
import { pageOf, rootsOfUnpaged, whyNotPageable } from '../../orm/typeorm/builder-roots';
import { rowPlanOfQuery } from '../../plan/loading/row-plans';
import { Routes } from '../../plan/paths/plan-route';
import type { ValuePlan } from '../../plan/plan';
import { dropsInCode } from '../../plan/visibility/vetoes-and-guards';
import { noKeysSeen } from '../../runtime/memory/seen-keys';
import { QueryResult } from '../../runtime/relations/loaded-relations';
import { Run } from '../../runtime/run';
import type { ResolvedCall } from '../options/calls';
import { loaderOf, walkLoading } from './run-async';

/** Finds the rows of a class, with the columns that the call's plan reads, and writes them. */
export async function find(
  model: ClassModel,
  call: ResolvedCall,
  findOptions: unknown,
  counts: boolean,
): Promise<{ items: Json[]; total: number }> {
  const finding = new Finding(model, call, counts);
  const { loader, shape } = finding;
  const { manager, query } = finding.queryOf(findOptions);
  try {
    let roots: RowQuery | undefined;
    const build = (): RowQuery => (roots = chosen(query.rowsFor(shape), finding.choices(), loader.viewer));
    const isAsWritten = !call.listing && shape.kind !== 'whole';
    const { rows } = await loader.fetchRoots(isAsWritten ? query.outlined(build) : build(), shape, manager);
    const items = await finding.write(rows);
    // A page that is not full tells the total, unless TypeORM cut it: it may then be short by rows that came twice.
    const { skip, take = Infinity } = query.page;
    const isLast = rows.length < take && (rows.length > 0 || skip === 0) && !roots?.isFixed;
    return {
      items,
      total: !counts || isLast ? skip + rows.length : await finding.count(query.rowsToCount(), manager),
    };
  } finally {
    call.options.signal?.throwIfAborted();
  }
}

/** The find options for at most one row. Like TypeORM's `findOne`, it must say which. */
export function optionsForOne(options: unknown): unknown {
  if (!isPlainObject(options)) return options;
  if (!('where' in options))
    throw invalidOption('findOne needs a "where". To get the first of all rows, write where: {}.');
  return { ...options, take: 1 };
}

export async function findPage(
  model: ClassModel,
  call: ResolvedCall,
  findOptions: unknown,
): Promise<Page<Json>> {
  const finding = new Finding(model, call, call.options.total === true);
  const { manager, query } = finding.queryOf(findOptions);
  const { skip, take } = findOptions as Dictionary;
  if ((skip ?? take) !== undefined) throw pagesItself();
  return await finding.page(query.rowsFor(finding.shape), () => query.rowsToCount(), manager, undefined);
}

export async function findPageOfBuilder(builder: Builder, call: ResolvedCall): Promise<Page<Json>> {
  const model = modelOfQuery(builder, call.planner.world.models);
  const finding = new Finding(model, call, call.options.total === true);
  if (pageOf(builder)) throw pagesItself();
  const reason = whyNotPageable(builder);
  if (reason) throw new SerializerError('UNSUPPORTED_QUERY', `findPage cannot page this query. ${reason}`);
  const database = databaseOf(builder, managerOf(builder) ?? call.options.manager);
  const [roots] = rootsOfUnpaged(builder, finding.loader.viewer, database.manager);
  return await finding.page(roots, () => roots, database.manager ?? database.dataSource.manager, database);
}

/** What the methods that find rows share. */
class Finding {
  readonly loader: RelationLoader;
  readonly shape: RowShape;
  private readonly forRows: ValuePlan;
  private chosen: Choices | undefined;

  constructor(
    private readonly model: ClassModel,
    private readonly call: ResolvedCall,
    private readonly counts: boolean,
  ) {
    this.forRows = call.planner.root.forRowsOf(model);
    call.checkPaths?.(noKeysSeen([this.forRows.planOfInstance(model)?.model ?? model]));
    if (counts && this.mayDropRows()) throw this.totalWouldLeak();
    this.loader = loaderOf(call);
    this.shape = rowPlanOfQuery(model, this.forRows);
  }

  queryOf(findOptions: unknown): { manager: EntityManager; query: FindQuery } {
    const { model, call, loader } = this;
    const { manager, metadata } = locate(model.class ?? model.target, call.options, `Finding ${model.name}`);
    return { manager, query: new FindQuery(metadata, manager, findOptions, loader) };
  }

  choices(): Choices {
    return (this.chosen ??=
      this.call.listing?.choicesFor(this.model, this.forRows, this.loader.rules) ?? NO_CHOICES);
  }

  async page(
    all: RowQuery,
    toCount: () => RowQuery,
    manager: EntityManager,
    database: Database | undefined,
  ): Promise<Page<Json>> {
    const { loader, shape, model, forRows, call } = this;
    const { viewer } = loader;
    const given = readPage(call.page, call.options);
    const query = chosen(all, this.choices(), viewer, 'follows');
    const pager = new Pager(query);
    const showing = { routes: Routes.of(model, forRows), viewer, secret: call.options.cursorSecret };
    const cursors = pager.keyset && cursorsOf(pager.keyset, query, showing);
    try {
      const { rows, total, ...ways } = await cutPage(pager, given, cursors, (each, keep) =>
        loader.fetchRoots(each, shape, manager, keep),
      );
      const page = { items: await this.write(rows, database), ...ways };
      return this.counts ? { ...page, total: total ?? (await this.count(toCount(), manager)) } : page;
    } finally {
      call.options.signal?.throwIfAborted();
    }
  }

  async write(rows: readonly Dictionary[], database?: Database): Promise<Json[]> {
    const run = new Run(this.call);
    run.isListed = true;
    const items = (await walkLoading(
      run,
      new QueryResult(rows, this.model, database),
      this.loader,
    )) as Json[];
    // `toJSON` can drop a row too, which no plan can tell in advance.
    if (this.counts && items.length < rows.length) throw this.totalWouldLeak();
    return items;
  }

  count(roots: RowQuery, manager: EntityManager): Promise<number> {
    const { filter } = this.choices();
    return countRoots(
      filter ? withFilter(roots, filter, this.loader.viewer) : roots,
      this.loader.connectionTo(manager),
    );
  }

  private mayDropRows(): boolean {
    return tableModelsOf(this.model, this.call.planner.world.models).some((each) => {
      const plan = this.forRows.planOfInstance(each);
      return plan !== undefined && (dropsInCode(plan) || plan.handler !== undefined);
    });
  }

  private totalWouldLeak(): SerializerError {
    const { name } = this.model;
    return new SerializerError(
      'UNSUPPORTED_QUERY',
      `${name} cannot be counted. A condition, a strategy or a handler drops some of its rows in code, so a total ` +
        `would count hidden rows. State the rule with @Visible on ${name} itself, which the database can apply.`,
    );
  }
}

function pagesItself(): SerializerError {
  return invalidOption(
    'findPage takes no "take", "skip", "limit" or "offset". The option page says which rows it gives.',
  );
}
