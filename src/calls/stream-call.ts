import { Readable } from 'node:stream';
import { isList, isPlainObject } from '../contract/objects';
import type { Json } from '../contract/types';
import { invalidOption, isSerializerError, SerializerError } from '../errors/serializer-error';
import { notAllowed } from '../exclusion/parse-paths';
import { nothingToSort } from '../exclusion/parse-sort';
import { readerOfQuery } from '../loading/relation-loader';
import { batchesOf, streamOf } from '../loading/stream';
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
import { quote } from '../errors/wording';
import type { ListEncoder } from '../visitors/encoder';
import { Formats } from '../visitors/formats';
import { NDJSON_FORMAT } from '../visitors/json';
import { rowsIn } from './rows';
import { walkLoading, loaderOf } from './run-async';
import { runOf, refuseIdleOptions, encodingOf } from './write-text';

/** The transaction that a query was made in comes before a `manager` in the settings, but after the call's own. */
export function withManagerOfQuery(source: unknown, how: unknown): unknown {
  const options = optionsOf(how);
  if (!isQuery(source) || !isPlainObject(options)) return how;
  return { ...options, manager: options.manager ?? managerOf(source) };
}

/** Each batch is a call of its own, with its own limits. Only the first checks the paths in the options. */
export function streamCall(source: unknown, first: ResolvedCall, how: unknown, formats: Formats): Readable {
  const { mediaType, encoder } = streamFormatOf(first, how, formats);
  const { batchSize = 500, manager, signal } = first.options;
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
    mediaType,
    write: async (batch) => {
      const pass = encoder?.batch();
      const run = runOf({ ...call, sort: undefined }, pass);
      call = { ...call, checkPaths: undefined, engine: call.nextEngine() };
      const result = await walkLoading(run, batch, loaderOf(call, visibility));
      if (!pass) return withoutNull(result as Json[]);
      return [pass.textOf(result, () => rowsIn(batch, call))].filter((text) => text !== '');
    },
    end: () => encoder?.end(() => rowsIn(isQuery(source) || isList(source) ? source : [], call)) ?? '',
  });
}

/** Both parts are absent for a stream of objects. */
function streamFormatOf(
  call: ResolvedCall,
  how: unknown,
  formats: Formats,
): { mediaType?: string; encoder?: ListEncoder } {
  // The `format` of the settings is for `stringify`, except for NDJSON, which is made for streams.
  const name = optionsOf(how).format ?? (call.options.format === 'ndjson' ? 'ndjson' : 'json');
  const format = name === 'objects' && !formats.has(name) ? undefined : formats.get(name);
  refuseIdleOptions(how, name, format);
  if (!format) return {};
  // A user's own "ndjson" may be meant for `stringify` alone.
  for (const each of name === 'ndjson' ? [format, NDJSON_FORMAT] : [format]) {
    const encoder = each.list(encodingOf(call));
    if (encoder) return { mediaType: each.mediaType, encoder };
  }
  throw invalidOption(`The format ${quote(name)} cannot be streamed, since its visitor has no streamItem.`);
}

/** To a stream of objects, `null` would say that it is complete. */
function withoutNull(items: Json[]): Json[] {
  if (items.includes(null))
    throw new SerializerError('INVALID_VALUE', 'A stream of objects cannot hold null.');
  return items;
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
      for await (const rows of pager.pages(size, {
        rows: (page) => loaderOf(call, visibility).read(page, reader, options),
        raw: (keys) => loaderOf(call, visibility).send(keys, (each) => each.getRawMany()),
      }))
        yield new QueryResult(rows, model, undefined);
    } catch (error) {
      throw queryFailed(error, 'The streamed query');
    }
  })();
}
