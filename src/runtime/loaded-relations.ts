import { remember } from '../contract/memo';
import type { Dictionary } from '../contract/objects';
import type { ClassModel } from '../metadata/model';
import { originalOf } from '../metadata/stand-in';
import type { Target } from '../orm/mapping/target';

/** A relation that the walk is waiting for. */
export interface LoadRequest {
  readonly entity: Dictionary;
  readonly model: ClassModel;
  /** The relation's property path in the entity. */
  readonly relation: string;
  readonly target: Target;
  readonly idsOnly: boolean;
  /** Where the walk needs it, for messages. */
  readonly path: string;
}

/** Gives each request its rows or their ids, or `undefined` if the entity has no primary key to load by. */
export type Loader = (requests: readonly LoadRequest[]) => Promise<unknown[]>;

/** What one call has loaded. It is kept here so that entities are never changed. */
export class LoadedRelations {
  private readonly byRelation = new Map<string, Map<object, unknown>>();

  /** Whether a load was tried. It is also true if the entity had no primary key to load by. */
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
