import type { DataSource, EntityManager } from 'typeorm';
import { identityOf, remember } from '../contract/memo';
import { SerializerError } from '../errors/serializer-error';
import { nameOf } from '../orm/mapping/target';
import type { Target } from '../orm/mapping/target';
import { queryFailed, tableOf } from '../orm/sql/database';
import { RelationQuery } from '../orm/sql/relation-query';
import type { Loader, LoadRequest } from '../runtime/loaded-relations';

export interface LoadingOptions {
  readonly dataSource?: DataSource;
  readonly manager?: EntityManager;
}

/**
 * A loader for one call. Its queries run one after another, so a call holds one
 * connection at most, and leaves none running when it fails.
 */
export function loaderFor(options: LoadingOptions, maxRows: number, signal?: AbortSignal): Loader {
  let rowsLeft = maxRows;

  const loadRelation = async (
    entity: Target,
    requests: readonly LoadRequest[],
    into: Map<LoadRequest, unknown>,
  ): Promise<void> => {
    const [{ relation, path }] = requests as [LoadRequest];
    const purpose = `Loading ${nameOf(entity)}.${relation}`;
    try {
      const idsOnly = requests.every((request) => request.idsOnly);
      const query = new RelationQuery(tableOf(entity, options, purpose, path), relation, idsOnly);
      for (const chunk of query.ownerKey.chunks(byKey(requests, query))) {
        signal?.throwIfAborted();
        const { count, byOwner } = await query.run(
          chunk.map(({ key }) => key),
          rowsLeft + 1,
        );
        if ((rowsLeft -= count) < 0) throw tooManyRows(purpose, maxRows, path);
        for (const { text, askers } of chunk) {
          const related = [...(byOwner.get(text) ?? [])];
          for (const request of askers) into.set(request, query.many ? related : (related[0] ?? null));
        }
      }
    } catch (error) {
      throw queryFailed(error, purpose, path);
    }
  };

  return async (requests) => {
    const values = new Map<LoadRequest, unknown>();
    for (const { entity, same } of byRelation(requests)) await loadRelation(entity, same, values);
    return requests.map((request) => values.get(request));
  };
}

/** The subclasses of one table share a query for a relation that they inherit. */
function byRelation(requests: readonly LoadRequest[]): Iterable<{ entity: Target; same: LoadRequest[] }> {
  const groups = new Map<string, { entity: Target; same: LoadRequest[] }>();
  for (const request of requests) {
    const entity = request.model.mapping?.ownerOf(request.relation);
    if (entity === undefined) continue;
    const key = `${typeof entity === 'string' ? entity : identityOf(entity)} ${request.relation}`;
    remember(groups, key, () => ({ entity, same: [] })).same.push(request);
  }
  return groups.values();
}

/** Entities without a key, such as unsaved ones, are left out. */
function byKey(
  requests: readonly LoadRequest[],
  { ownerKey }: RelationQuery,
): { key: unknown[]; text: string; askers: LoadRequest[] }[] {
  const owners = new Map<string, { key: unknown[]; text: string; askers: LoadRequest[] }>();
  for (const request of requests) {
    const key = ownerKey.ofEntity(request.entity);
    if (!key?.length) continue;
    const text = ownerKey.text(key);
    remember(owners, text, () => ({ key, text, askers: [] })).askers.push(request);
  }
  return [...owners.values()];
}

function tooManyRows(purpose: string, maxRows: number, path: string): SerializerError {
  const advice = 'Show fewer relations, page or stream the roots, or raise limits.loadedRows.';
  return new SerializerError('LIMIT_ROWS', `${purpose} takes the call past ${maxRows} rows. ${advice}`, {
    path,
  });
}
