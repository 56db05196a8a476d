import type { EntityManager } from 'typeorm';
import { rowsIn, textOfKeyIn } from './held-values';
import type { Reached } from './reached-rows';
import type { Snapshots } from './snapshots';

/** Whether a stored row of a `@Tree` is being moved below itself. TypeORM would store that, and break the tree. */
export async function movesBelowItself(
  { entity, metadata }: Reached,
  snapshots: Snapshots,
  manager: EntityManager,
): Promise<boolean> {
  const relation = metadata.treeParentRelation;
  if (!relation || !metadata.treeType) return false;
  const [parent] = snapshots.isRelinked(entity, relation) ? rowsIn(entity, relation) : [];
  if (!parent || !metadata.hasId(parent)) return false;
  const above = await manager.getTreeRepository(relation.inverseEntityMetadata.target).findAncestors(parent);
  return above.some((row) => textOfKeyIn(row, metadata) === textOfKeyIn(entity, metadata));
}
