import type { Subject } from 'typeorm/persistence/Subject';
import { isList } from '../../contract/objects';
import { isToMany, type OrmRelation } from '../mapping/orm-metadata';
import { textOfKeyIn } from './held-values';

/** TypeORM's class that adds the subjects for one kind of relation to its list. */
export type LinkBuilder = new (subjects: Subject[]) => {
  buildForSubjectRelation(subject: Subject, relation: OrmRelation): void;
};

/**
 * Adds the subjects that link and unlink rows. TypeORM's builders compare each row of a list with every other, so
 * they get one changed link at a time.
 */
export function addLinks(
  subjects: Subject[],
  Builder: LinkBuilder,
  isOfKind: (relation: OrmRelation) => boolean,
): void {
  const byEntity = new Map<unknown, Subject>(subjects.map((subject) => [subject.entity, subject]));
  byEntity.delete(undefined);
  for (const subject of byEntity.values()) {
    for (const relation of subject.metadata.relations) {
      if (!isOfKind(relation) || !relation.persistenceEnabled) continue;
      for (const { before, now } of changedLinks(subject, relation, byEntity)) {
        const known = [now].flat().flatMap((row) => byEntity.get(row) ?? []);
        const built = [...known];
        const getEntityValue = (row: unknown): unknown => (row === subject.entity ? now : before);
        const oneLink = Object.assign(Object.create(relation) as OrmRelation, { getEntityValue });
        new Builder(built).buildForSubjectRelation(subject, oneLink);
        for (const added of built.slice(known.length)) subjects.push(added);
      }
    }
  }
}

/** What the relation would hold before and after each of its changes, if it held nothing else. */
function changedLinks(
  { entity = {}, databaseEntity }: Subject,
  relation: OrmRelation,
  byEntity: ReadonlyMap<unknown, Subject>,
): { before: unknown; now: unknown }[] {
  const now: unknown = relation.getEntityValue(entity);
  const before: unknown = databaseEntity && relation.getEntityValue(databaseEntity);
  if (now === undefined) return [];
  // A new row needs its link even where the relation holds a stored row with the same key.
  const isNew = (row: unknown): boolean => byEntity.get(row)?.mustBeInserted === true;
  if (!isToMany(relation)) return [{ before: isNew(now) ? undefined : before, now }];
  if (now !== null && !isList(now)) return [{ before, now }];

  const keyOf = (row: object): string =>
    textOfKeyIn(byEntity.get(row)?.identifier ?? row, relation.inverseEntityMetadata);
  const [stored, rows] = [before ?? [], now ?? []] as [object[], object[]];
  const [storedKeys, keys] = [new Set(stored.map(keyOf)), new Set(rows.map(keyOf))];
  return [
    ...rows
      .filter((row) => isNew(row) || !storedKeys.has(keyOf(row)))
      .map((row) => ({ before: [], now: [row] })),
    ...stored.filter((row) => !keys.has(keyOf(row))).map((row) => ({ before: [row], now: [] })),
  ];
}
