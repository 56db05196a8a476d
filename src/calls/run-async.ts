import type { Readable } from 'node:stream';
import { isPlainObject } from '../contract/objects';
import type { Json } from '../contract/types';
import { readerOfQuery, RelationLoader } from '../loading/relation-loader';
import { batchesOf, streamOf } from '../loading/stream';
import { walkAsync } from '../navigator/walk';
import { modelOfQuery } from '../navigator/write-query';
import { queryFailed } from '../orm/sql/database';
import { KeysetPager } from '../orm/sql/keyset-pager';
import { databaseOfQuery, isQuery, managerOf } from '../orm/sql/query-builder';
import type { Query } from '../orm/sql/query-builder';
import { rowPlanOfQuery } from '../plan/loading/row-plans';
import { QueryResult } from '../runtime/loaded-relations';
import { Run } from '../runtime/run';
import { noKeysSeen } from '../runtime/seen-keys';
import type { ResolvedCall } from './calls';
import { optionsOf } from './read-options';

export function loaderOf({ options, limits }: ResolvedCall): RelationLoader {
  const { dataSource, manager, signal, load } = options;
  return new RelationLoader({
    dataSource,
    manager,
    signal,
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
  const result = walkAsync(run, value, loader, load !== false);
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
  const batches = isQuery(source)
    ? pagesOfQuery(source, batchSize, call)
    : batchesOf(source, batchSize, abort.signal);

  return streamOf(batches, {
    abort,
    signal,
    format: format === 'ndjson' ? 'ndjson' : 'json',
    write: (batch) => {
      const run = new Run(call);
      call = { ...call, checkPaths: undefined, engine: call.nextEngine() };
      return walkLoading(run, batch);
    },
  });
}

function pagesOfQuery(query: Query, size: number, call: ResolvedCall): AsyncIterable<QueryResult> {
  const { planner, options } = call;
  const pager = new KeysetPager(query, options.manager);
  const model = modelOfQuery(query, planner.world.models);
  const forRows = planner.root.forRowsOf(model);
  call.checkPaths?.(noKeysSeen([forRows.planOfInstance(model)?.model ?? model]));
  const reader = readerOfQuery(query, rowPlanOfQuery(model, forRows), options.load !== false);

  return (async function* () {
    try {
      for await (const rows of pager.pages(size, (page) => loaderOf(call).read(page, reader, options)))
        yield new QueryResult(rows, model, undefined);
    } catch (error) {
      throw queryFailed(error, 'The streamed query');
    }
  })();
}
