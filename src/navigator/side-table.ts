import { remember } from '../contract/memo';
import { originalOf } from '../metadata/stand-in';

/** What one call has loaded. It is kept here so that entities are never changed. */
export class SideTable {
  private readonly byRelation = new Map<string, Map<object, unknown>>();

  /** True also where the load found that the entity has no key. */
  has(entity: object, relation: string, idsOnly: boolean): boolean {
    return this.byRelation.get(keyOf(relation, idsOnly))?.has(originalOf(entity)) ?? false;
  }

  get(entity: object, relation: string, idsOnly: boolean): unknown {
    return this.byRelation.get(keyOf(relation, idsOnly))?.get(originalOf(entity));
  }

  set(entity: object, relation: string, idsOnly: boolean, value: unknown): void {
    remember(this.byRelation, keyOf(relation, idsOnly), () => new Map()).set(originalOf(entity), value);
  }
}

function keyOf(relation: string, idsOnly: boolean): string {
  return idsOnly ? `${relation} ids` : relation;
}
