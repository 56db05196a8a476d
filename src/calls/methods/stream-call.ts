import { Readable } from 'node:stream';
import { isList, isPlainObject } from '../../contract/objects';
import type { Json } from '../../contract/types';
import { invalidOption, SerializerError } from '../../errors/serializer-error';
import { badPaths } from '../../exclusion/parse-paths';
import { nothingToList } from '../../lists/listing';
import { type Obstacle, Pager } from '../../loading/pager';
import { chosen, NO_CHOICES } from '../../orm/query/row-query';
import { countsJoinedRows, rootsOfUnpaged, whyNotPageable } from '../../orm/typeorm/builder-roots';
import { batchesOf, streamOf } from './readable';
import { modelOfQuery } from '../../navigator/write-query';
import { dataSourceOf } from '../../orm/mapping/orm-metadata';
import type { Builder } from '../../orm/query/nodes';
import { queryFailed } from '../../orm/query/send';
import { copyOf, databaseOf, isBuilder, loadsByQueries, managerOf } from '../../orm/typeorm/builder';
import { rowPlanOfQuery } from '../../plan/loading/row-plans';
import { QueryResult } from '../../runtime/relations/loaded-relations';
import { RowRulesOfCall } from '../../runtime/relations/row-rules';
import { noKeysSeen } from '../../runtime/memory/seen-keys';
import type { ResolvedCall } from '../options/calls';
import { optionsOf } from '../options/read-options';
import { quote } from '../../errors/wording';
import type { ListEncoder } from '../../visitors/encoder';
import { Formats } from '../../visitors/formats';
import { NDJSON_FORMAT } from '../../visitors/json';
import { rowsIn } from './rows';
import { walkLoading, loaderOf } from './run-async';
import { runOf, refuseIdleOptions, encodingOf } from './write-text';

/** The transaction that a query was made in comes before a `manager` in the settings, but after the call's own. */
export function withManagerOfQuery(source: unknown, how: unknown): unknown {
  const options = optionsOf(how);
  if (!isBuilder(source) || !isPlainObject(options)) return how;
  return { ...options, manager: options.manager ?? managerOf(source) };
}

/** Each batch is a call of its own, with its own limits. Only the first checks the paths in the options. */
export function streamCall(source: unknown, first: ResolvedCall, how: unknown, formats: Formats): Readable {
  const { mediaType, encoder } = streamFormatOf(first, how, formats);
  const { batchSize = 500, manager, signal } = first.options;
  const abort = new AbortController();
  const database = isBuilder(source) ? databaseOf(source, manager) : undefined;
  let call: ResolvedCall = { ...first, options: { ...first.options, ...database, signal: abort.signal } };
  // Once a response has been piped to, it is too late for a 400. So paths are checked now, if the class is known.
  if (!isBuilder(source)) first.checkPaths?.(noKeysSeen());
  if (!isBuilder(source) && first.listing) throw nothingToList(first.listing);
  const rules = new RowRulesOfCall(call);
  const batches = isBuilder(source)
    ? pagesOfQuery(source, batchSize, call, rules)
    : batchesOf(source, batchSize, abort.signal);

  return streamOf(batches, {
    abort,
    signal,
    mediaType,
    write: async (batch) => {
      const pass = encoder?.batch();
      const run = runOf({ ...call, listing: undefined }, pass);
      call = { ...call, checkPaths: undefined, engine: call.nextEngine() };
      const result = await walkLoading(run, batch, loaderOf(call, rules));
      if (!pass) return withoutNull(result as Json[]);
      return [pass.textOf(result, () => rowsIn(batch, call))].filter((text) => text !== '');
    },
    end: () => encoder?.end(() => rowsIn(isBuilder(source) || isList(source) ? source : [], call)) ?? '',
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
  query: Builder,
  size: number,
  call: ResolvedCall,
  rules: RowRulesOfCall,
): AsyncIterable<QueryResult> {
  const { planner, options } = call;
  const reason = whyNotStreamed(query);
  if (reason) throw notStreamed(reason);
  const [roots, range] = rootsOfUnpaged(copyOf(query).cache(false), rules.viewer, options.manager);
  const model = modelOfQuery(query, planner.world.models);
  const forRows = planner.root.forRowsOf(model);
  call.checkPaths?.(noKeysSeen([forRows.planOfInstance(model)?.model ?? model]));
  const shape = rowPlanOfQuery(model, forRows);
  const manager = options.manager ?? dataSourceOf(query).manager;
  const choices = call.listing?.choicesFor(model, forRows, rules) ?? NO_CHOICES;
  const pager = new Pager(chosen(roots, choices, rules.viewer, 'always'));
  if (pager.obstacle) throw notCut(pager.obstacle);
  const pages = pager.batches(range, size, (page, keep) =>
    loaderOf(call, rules).fetchRoots(page, shape, manager, keep),
  );

  return (async function* () {
    try {
      for await (const rows of pages) yield new QueryResult(rows, model, undefined);
    } catch (error) {
      throw queryFailed(error, 'The streamed query');
    }
  })();
}

function whyNotStreamed(query: Builder): string | undefined {
  if (loadsByQueries(query))
    return "It has relationLoadStrategy: 'query'. Name those relations in the load option instead.";
  if (countsJoinedRows(query))
    return 'Its limit or offset counts joined rows, not entities. Use take and skip.';
  return whyNotPageable(query);
}

/** A sort key that batches cannot be cut by is the client's mistake, and any other term the server's. */
function notCut({ term, reason }: Obstacle): SerializerError {
  const name = term?.clientName?.join('.');
  if (name !== undefined)
    return badPaths('sort', `A stream cannot be sorted by ${quote(name)}, ${reason}.`, name);
  return notStreamed(
    term ? `It is ordered by ${quote(term.given ?? term.by.name)}, ${reason}.` : `${reason}.`,
  );
}

function notStreamed(reason: string): SerializerError {
  return new SerializerError(
    'UNSUPPORTED_QUERY',
    `The query cannot be streamed. ${reason} Change it, or pass an async iterable of your own. It must give entities, since no rules apply to raw rows.`,
  );
}
