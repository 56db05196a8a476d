import type { EntityManager } from 'typeorm';
import type { Dictionary } from '../../contract/objects';
import { rowsIn, textOfKeyIn } from './held-values';
import type { Reached } from './reached-rows';
import type { Snapshots } from './snapshots';

/** Says why a change to a stored row of a `@Tree` is refused. TypeORM would store it, and break the tree. */
export async function whyTreeBreaks(
  { entity, metadata }: Reached,
  snapshots: Snapshots,
  manager: EntityManager,
): Promise<string | undefined> {
  const { treeParentRelation: up, treeChildrenRelation: down } = metadata;
  const keyOf = (row: object): string => textOfKeyIn(row, metadata);
  if (up && down && (up.orphanedRowAction ?? 'nullify') === 'nullify' && snapshots.isRelinked(entity, down)) {
    const kept = new Set(rowsIn(entity, down).map(keyOf));
    const before = (snapshots.valueOf(entity, down) ?? []) as Dictionary[];
    if (before.some((child) => !kept.has(keyOf(child))))
      return 'Cannot leave out a child. Give that child another parent.';
  }
  const [parent] = up && snapshots.isRelinked(entity, up) ? rowsIn(entity, up) : [];
  if (!up || !parent || !metadata.hasId(parent)) return undefined;
  const above = await manager.getTreeRepository(up.inverseEntityMetadata.target).findAncestors(parent);
  return above.some((row) => keyOf(row) === keyOf(entity)) ? 'Cannot be moved below itself.' : undefined;
}
