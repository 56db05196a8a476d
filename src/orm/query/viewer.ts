import type { EntityMetadata } from 'typeorm';
import { remember } from '../../contract/memo';
import { tableFamilyOf } from '../mapping/orm-metadata';
import type { Target } from '../mapping/target';
import { conditionOf } from './conditions';
import type { Sql, Table } from './nodes';
import { type Access, isOfClass } from './source';
import { ALWAYS, and, not, or } from './sql';
import { type GivenWhere, type Where, whereOf } from './where';

/** The `@Visible` rules of all entities, as one call sees them. */
export interface RowRules {
  /** Whether an entity or one of its subclasses has a rule. */
  readonly restricts: (entity: Target) => boolean;
  /** The rules of an entity and its ancestors. An inherited rule gives the same object as it does for the ancestor. */
  readonly of: (entity: Target) => readonly GivenWhere[];
}

/** The `where` of one `@Visible`, and the class whose rows must match it. */
interface Rule {
  readonly where: Where;
  readonly owner: EntityMetadata;
}

/** Whoever a call is made for. It gives each table the condition for the rows that they may see. */
export class Viewer implements Access {
  private known: Map<EntityMetadata, Rule[]> | undefined;

  constructor(private readonly rules: RowRules) {}

  restricts({ target }: EntityMetadata): boolean {
    return this.rules.restricts(target as Target);
  }

  ruleFor(table: Table): Sql {
    if (!this.restricts(table.metadata)) return ALWAYS;
    return and(
      ...this.rulesOf(table.metadata).map(({ where, owner }) => {
        const condition = conditionOf(where, table);
        return owner === table.metadata ? condition : or([not(isOfClass(table, owner)), condition]);
      }),
    );
  }

  /** All that `ruleFor` makes the condition of a table of. */
  rulesOf(entity: EntityMetadata): readonly Rule[] {
    if (!this.restricts(entity)) return [];
    return remember((this.known ??= new Map<EntityMetadata, Rule[]>()), entity, () =>
      this.rulesInTableOf(entity).map(([given, owner]) => ({ where: whereOf(given, owner), owner })),
    );
  }

  /** Under single-table inheritance, a rule belongs to each class that has it and whose ancestors do not. */
  private rulesInTableOf(entity: EntityMetadata): [GivenWhere, EntityMetadata][] {
    const rules: [GivenWhere, EntityMetadata][] = [];
    const family = tableFamilyOf(entity).sort((a, b) => a.inheritanceTree.length - b.inheritanceTree.length);
    for (const metadata of family)
      for (const given of this.rules.of(metadata.target as Target))
        if (!rules.some(([other, owner]) => other === given && tableFamilyOf(owner).includes(metadata)))
          rules.push([given, metadata]);
    return rules;
  }
}

/** For reading the rows that a call has judged in another way, or has just written. */
export const SEES_ALL = new Viewer({ restricts: () => false, of: () => [] });
