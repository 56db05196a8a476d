import type { Readable } from 'node:stream';
import { isPlainObject } from '../contract/objects';
import type { Json } from '../contract/types';
import { loaderFor } from '../loading/relation-loader';
import { streamOf } from '../loading/stream';
import { walkAsync } from '../navigator/walk';
import type { Target } from '../orm/mapping/target';
import { databaseOfQuery, isQuery, managerOf, schemaOfQuery } from '../orm/sql/query-builder';
import { Run } from '../runtime/run';
import { noKeysSeen } from '../runtime/seen-keys';
import type { ResolvedCall } from './calls';
import { optionsOf } from './read-options';

export function walkLoading(run: Run, value: unknown, signal?: AbortSignal): Promise<Json> {
  const { options, limits } = run.call as ResolvedCall;
  return walkAsync(
    run,
    value,
    options.load === false ? undefined : loaderFor(options, limits.loadedRows, signal),
  );
}

/**
 * Adds what a query knows better than the settings do: the `EntitySchema` of its rows, which are plain objects,
 * and the transaction that it was made in. The call's own options still come first.
 */
export function withOptionsOfQuery(source: unknown, how: unknown): unknown {
  const options = optionsOf(how);
  if (!isQuery(source) || !isPlainObject(options)) return how;
  return {
    ...options,
    type: options.type ?? schemaOfQuery(source),
    manager: options.manager ?? managerOf(source),
  };
}

/** Each batch is a call of its own, with its own limits. Only the first checks the paths in the options. */
export function streamCall(source: unknown, first: ResolvedCall): Readable {
  checkBeforeStart(source, first);
  const database = isQuery(source) ? databaseOfQuery(source, first.options.manager) : undefined;
  let call = { ...first, options: { ...first.options, ...database } } as ResolvedCall;
  return streamOf(source, {
    manager: database?.manager,
    format: first.options.format === 'ndjson' ? 'ndjson' : 'json',
    batchSize: first.options.batchSize ?? 500,
    write: (batch, signal) => {
      const run = new Run(call);
      call = { ...call, checkPaths: undefined, engine: call.nextEngine() };
      return walkLoading(run, batch, signal);
    },
  });
}

/** Once a response has been piped to, it is too late for a 400. So paths are checked now, if the class is known. */
function checkBeforeStart(source: unknown, { checkPaths, planner }: ResolvedCall): void {
  const alias = isQuery(source) ? source.expressionMap.mainAlias : undefined;
  const roots = alias?.hasMetadata ? [planner.world.models.of(alias.metadata.target as Target)] : [];
  checkPaths?.(noKeysSeen(roots));
}
