import { isPlainObject } from '../contract/objects';
import type { EntityType } from '../contract/types';
import { isSerializerError, SerializerError } from '../errors/serializer-error';
import { quote } from '../errors/wording';
import { noKeysSeen } from '../runtime/seen-keys';
import type { ResolvedCall } from './calls';
import type { Options } from './read-options';
import { optionsOf, targetOfType } from './read-options';

export interface CallSource {
  readonly resolve: (options: Options) => ResolvedCall;
  /** The classes that each view name was registered for. */
  readonly viewTypes: ReadonlyMap<string, readonly EntityType[]>;
}

/**
 * Checks `fields`, `omit` and `include` before there is a value to write, so a route can refuse them before it saves a row.
 *
 * The real call may get other groups, so a name is refused only if it is unknown with all groups. The error is still
 * the one for the given groups, so that it suggests no name that they hide.
 */
export function checkAhead(how: unknown, source: CallSource): void {
  const options = optionsOf(how);
  if (!isPlainObject(how) || (options.fields ?? options.omit ?? options.include) === undefined) return;
  const viewed =
    (typeof options.view === 'string' && !options.type && source.viewTypes.get(options.view)) || [];

  const refusal = clientErrorOf(options, source, () => viewed);
  if (!refusal) return;
  // A view name also serves the classes that have no such view, so any entity may turn up.
  const possible = (entities: readonly EntityType[]): EntityType[] =>
    viewed.length > 0 ? [...viewed, ...entities] : [];
  if (!clientErrorOf({ ...options, groups: '*', groupsAt: {} }, source, possible)) return;
  throw viewed.length > 1 ? withoutSuggestion(refusal) : refusal;
}

/** The client's mistake, if there is one. Any other error is left for the real call to report. */
function clientErrorOf(
  options: Options,
  source: CallSource,
  rootsAmong: (entities: readonly EntityType[]) => readonly EntityType[],
): SerializerError | undefined {
  try {
    const { checkPaths, planner } = source.resolve(options);
    const { models } = planner.world;
    const roots = rootsAmong(models.catalog.entities() as EntityType[]);
    checkPaths?.(noKeysSeen(roots.map((type) => models.of(targetOfType(type, models.catalog)))));
    return undefined;
  } catch (error) {
    return isSerializerError(error) && error.statusCode ? error : undefined;
  }
}

/** Where several classes fit, the suggested name may belong to one that this client is never shown. */
function withoutSuggestion(error: SerializerError): SerializerError {
  const { code, message, path, statusCode } = error;
  if (path === undefined) return error;
  const end = message.indexOf(quote(path)) + quote(path).length;
  return new SerializerError(code, `${message.slice(0, end)}.`, { path, statusCode });
}
