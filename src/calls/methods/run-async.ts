import type { Json } from '../../contract/types';
import { nothingToList } from '../../lists/listing';
import { RelationLoader } from '../../loading/relation-loader';
import { walkAsync } from '../../navigator/walk';
import { Run } from '../../runtime/run';
import { RowRulesOfCall } from '../../runtime/relations/row-rules';
import type { ResolvedCall } from '../options/calls';

export function loaderOf(call: ResolvedCall, rules = new RowRulesOfCall(call)): RelationLoader {
  const { options, limits } = call;
  const { dataSource, manager, signal, load, prepare, compile = true } = options;
  return new RelationLoader({
    dataSource,
    manager,
    signal,
    prepare,
    compiles: compile,
    rules,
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
  const { listing } = run.call;
  const result = listing
    ? walked.then((json) => (run.isListed ? json : Promise.reject(nothingToList(listing))))
    : walked;
  if (!signal) return result;
  // The caller knows its own reason for cancelling, and gets that rather than an error of ours around it.
  return result.finally(() => signal.throwIfAborted());
}
