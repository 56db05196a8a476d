import type { Readable } from 'node:stream';
import { isPlainObject } from '../contract/objects';
import type { Json } from '../contract/types';
import { isSerializerError } from '../errors/serializer-error';
import { notAllowed } from '../exclusion/parse-paths';
import { nothingToSort } from '../exclusion/parse-sort';
import { readerOfQuery, RelationLoader } from '../loading/relation-loader';
import { batchesOf, streamOf } from '../loading/stream';
import { walkAsync } from '../navigator/walk';
import { modelOfQuery } from '../navigator/write-query';
import { orderByClient } from '../orm/sql/client-order';
import { queryFailed } from '../orm/sql/database';
import { KeysetPager } from '../orm/sql/keyset-pager';
import { copyOfQuery, databaseOfQuery, isQuery, managerOf, type Query } from '../orm/sql/query-builder';
import { RowVisibility } from '../orm/sql/row-visibility';
import { rowPlanOfQuery } from '../plan/loading/row-plans';
import { QueryResult } from '../runtime/loaded-relations';
import { orderOfRoots } from '../runtime/order-of-roots';
import { Run } from '../runtime/run';
import { noKeysSeen } from '../runtime/seen-keys';
import { visibilityOf } from '../runtime/visible-wheres';
import type { ResolvedCall } from './calls';
import { optionsOf } from './read-options';

export function loaderOf(call: ResolvedCall, visibility = visibilityOf(call)): RelationLoader {
  const { options, limits } = call;
  const { dataSource, manager, signal, load } = options;
  return new RelationLoader({
    dataSource,
    manager,
    signal,
    visibility,
    maxRows: limits.loadedRows,
    prefetch: load !== false,
  });
}

/** Walks a value, and loads and awaits what it lacks. */
export function walkLoading(
  run: Run,
  value: unknown,
  loader = loaderOf(run.call as ResolvedCall),
): Promise<Json> {
  const { load, signal } = (run.call as ResolvedCall).options;
  signal?.throwIfAborted();
  const walked = walkAsync(run, value, loader, load !== false);
  const result = run.call.sort
    ? walked.then((json) => (run.isSorted ? json : Promise.reject(nothingToSort())))
    : walked;
  if (!signal) return result;
  // The caller knows its own reason for cancelling, and gets that rather than an error of ours around it.
  return result.catch((error: unknown) => {
    signal.throwIfAborted();
    throw error;
  });
}

/** The transaction that a query was made in comes before a `manager` in the settings, but after the call's own. */
export function withManagerOfQuery(source: unknown, how: unknown): unknown {
  const options = optionsOf(how);
  if (!isQuery(source) || !isPlainObject(options)) return how;
  return { ...options, manager: options.manager ?? managerOf(source) };
}

/** Each batch is a call of its own, with its own limits. Only the first checks the paths in the options. */
export function streamCall(source: unknown, first: ResolvedCall): Readable {
  const { format, batchSize = 500, manager, signal } = first.options;
  const abort = new AbortController();
  const database = isQuery(source) ? databaseOfQuery(source, manager) : undefined;
  let call: ResolvedCall = { ...first, options: { ...first.options, ...database, signal: abort.signal } };
  // Once a response has been piped to, it is too late for a 400. So paths are checked now, if the class is known.
  if (!isQuery(source)) first.checkPaths?.(noKeysSeen());
  if (!isQuery(source) && first.sort) throw nothingToSort();
  const visibility = visibilityOf(call);
  const batches = isQuery(source)
    ? pagesOfQuery(source, batchSize, call, visibility)
    : batchesOf(source, batchSize, abort.signal);

  return streamOf(batches, {
    abort,
    signal,
    format: format === 'ndjson' ? 'ndjson' : 'json',
    write: (batch) => {
      const run = new Run({ ...call, sort: undefined });
      call = { ...call, checkPaths: undefined, engine: call.nextEngine() };
      return walkLoading(run, batch, loaderOf(call, visibility));
    },
  });
}

function pagesOfQuery(
  query: Query,
  size: number,
  call: ResolvedCall,
  visibility: RowVisibility,
): AsyncIterable<QueryResult> {
  const { planner, options } = call;
  const restricted = visibility.restrict(copyOfQuery(query, undefined).cache(false));
  let pager = new KeysetPager(restricted, options.manager);
  const model = modelOfQuery(query, planner.world.models);
  const forRows = planner.root.forRowsOf(model);
  call.checkPaths?.(noKeysSeen([forRows.planOfInstance(model)?.model ?? model]));
  const order = orderOfRoots(new Run(call), model, forRows);
  // The client's keys are tried one by one, since pages cannot be cut by a count or by a column that may be null.
  order.forEach(({ outputPath }, index) => {
    try {
      pager = new KeysetPager(
        orderByClient(restricted.clone(), order.slice(0, index + 1), visibility),
        options.manager,
      );
    } catch (error) {
      throw isSerializerError(error) && error.code === 'UNSUPPORTED_QUERY'
        ? notAllowed('sort', outputPath)
        : error;
    }
  });
  const reader = readerOfQuery(query, rowPlanOfQuery(model, forRows), options.load !== false);

  return (async function* () {
    try {
      for await (const rows of pager.pages(size, (page) =>
        loaderOf(call, visibility).read(page, reader, options),
      ))
        yield new QueryResult(rows, model, undefined);
    } catch (error) {
      throw queryFailed(error, 'The streamed query');
    }
  })();
}
