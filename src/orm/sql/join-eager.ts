import type { EntityMetadata, ObjectLiteral, SelectQueryBuilder } from 'typeorm';

/** Joins what `find` would. Getters and listeners count on an eager relation being there, shown or not. */
export function joinEager(
  query: SelectQueryBuilder<ObjectLiteral>,
  alias: string,
  metadata: EntityMetadata,
): void {
  for (const { propertyPath, inverseEntityMetadata } of metadata.eagerRelations) {
    const joined = `eager${query.expressionMap.joinAttributes.length}`;
    query.leftJoinAndSelect(`${alias}.${propertyPath}`, joined);
    joinEager(query, joined, inverseEntityMetadata);
  }
}
