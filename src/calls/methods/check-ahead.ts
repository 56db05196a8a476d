import { isPlainObject } from '../../contract/objects';
import type { EntityType } from '../../contract/types';
import { isSerializerError, SerializerError } from '../../errors/serializer-error';
import { quote } from '../../errors/wording';
import { noKeysSeen } from '../../runtime/memory/seen-keys';
import type { Options } from '../options/read-options';
import { optionsOf, targetOfType } from '../options/read-options';
import type { Setup } from '../setup';

/**
 * Checks `fields`, `omit` and `include` before there is a value to write, so a route can refuse them before it saves a row.
 *
 * The real call may get other groups, so a name is refused only if it is unknown with all groups. The error is still
 * the one for the given groups, so that it suggests no name that they hide.
 */
export function checkAhead(setup: Setup, how: unknown): void {
  const options = optionsOf(how);
  if (
    !isPlainObject(how) ||
    (options.fields ?? options.omit ?? options.include ?? options.query) === undefined
  )
    return;
  const viewed =
    (typeof options.view === 'string' && !options.type && setup.viewTypes.get(options.view)) || [];

  const refusal = clientErrorOf(options, setup, () => viewed);
  if (!refusal) return;
  // A view name also serves the classes that have no such view, so any entity may turn up.
  const possible = (entities: readonly EntityType[]): EntityType[] =>
    viewed.length > 0 ? [...viewed, ...entities] : [];
  if (!clientErrorOf({ ...options, groups: '*', groupsAt: {} }, setup, possible)) return;
  throw viewed.length > 1 ? withoutSuggestion(refusal) : refusal;
}

/** The client's mistake, if there is one. Any other error is left for the real call to report. */
function clientErrorOf(
  options: Options,
  setup: Setup,
  rootsAmong: (entities: readonly EntityType[]) => readonly EntityType[],
): SerializerError | undefined {
  try {
    const { checkPaths, planner } = setup.resolve(options, 'serializeAsync');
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
