import type { Json } from '../../contract/types';
import { walkAsync } from '../../navigator/walk';
import { Run } from '../../runtime/run';
import type { Options } from '../options/read-options';
import { optionsOf, OUTSIDE_RESULT } from '../options/read-options';
import type { Setup } from '../setup';
import { loaderOf } from './run-async';

// A route's options describe its result. Anything else that it sends, such as the body of an exception, is
// written "aside": for the same reader, but with no shape and no loading.

/** Keeps what says who is reading, such as `groups` and `data`, and drops what describes the result. */
function optionsOutsideResult(how: unknown): Options {
  const dropped = {
    view: undefined,
    fields: undefined,
    omit: undefined,
    expand: undefined,
    include: undefined,
    includable: undefined,
    sort: undefined,
    sortable: undefined,
    query: undefined,
    filter: undefined,
    filterable: undefined,
    search: undefined,
    searchable: undefined,
    withDeletedAt: undefined,
  };
  // An empty map of types also keeps the settings' `type` away.
  return { ...optionsOf(how), ...dropped, type: {}, load: false, onUnloaded: 'omit', [OUTSIDE_RESULT]: true };
}

/** Writes such a value. `groupsAt` still applies where its paths match, but one that does not match is no error. */
export async function writeOutsideResult(
  setup: Setup,
  value: unknown,
  how: unknown,
): Promise<Json | undefined> {
  const call = setup.resolve(optionsOutsideResult(how), 'serializeAsync');
  const run = new Run({ ...call, checkPaths: undefined });
  run.verdicts = loaderOf(call).verdicts;
  const written = await walkAsync(run, { value }, undefined, false);
  return (written as { value?: Json }).value;
}
