import type { EntityMetadata } from 'typeorm';
import type { Dictionary } from '../../contract/objects';
import { rowsIn } from './held-values';

/** An entity that a save reaches. */
export interface Reached {
  readonly entity: Dictionary;
  readonly metadata: EntityMetadata;
  readonly parent?: Reached;
  /** The body made or updated it. Any other row is saved only as far as its relation cascades. */
  readonly isOfBody: boolean;
  readonly mayInsert: boolean;
  readonly mayUpdate: boolean;
}

/** The objects that a body made or updated. */
export interface OfBody {
  has(row: object): boolean;
}

/** TypeORM takes time in the square of the rows that it saves at once. */
const ROWS_PER_SAVE = 250;

/** The rows that saving these entities goes on to, a few roots at a time. */
export function* batchesOf(
  roots: readonly Dictionary[],
  declared: EntityMetadata,
  ofBody: OfBody,
): Generator<Reached[]> {
  const seen = new Set<object>(roots);
  let batch: Reached[] = [];
  for (const entity of roots) {
    const metadata = declared.findInheritanceMetadata(entity);
    let next = batch.push({ entity, metadata, isOfBody: true, mayInsert: true, mayUpdate: true }) - 1;
    while (next < batch.length) addRowsBelow(batch[next++] as Reached, batch, ofBody, seen);
    if (batch.length < ROWS_PER_SAVE) continue;
    yield batch;
    batch = [];
  }
  if (batch.length > 0) yield batch;
}

function addRowsBelow(parent: Reached, batch: Reached[], ofBody: OfBody, seen: Set<object>): void {
  for (const relation of parent.metadata.relations) {
    for (const entity of rowsIn(parent.entity, relation)) {
      const isOfBody = ofBody.has(entity);
      const mayInsert = isOfBody || relation.isCascadeInsert;
      const mayUpdate = isOfBody || relation.isCascadeUpdate;
      if (seen.has(entity) || !(mayInsert || mayUpdate)) continue;
      seen.add(entity);
      const metadata = relation.inverseEntityMetadata.findInheritanceMetadata(entity);
      batch.push({ entity, metadata, parent, isOfBody, mayInsert, mayUpdate });
    }
  }
}
