import type { Compute } from '../contract/context';
import type { ClassMetadata, PropertyMetadata } from '../contract/metadata';
import type { Class } from '../contract/types';
import type {
  Batch,
  ConditionRule,
  ExcludeRule,
  Rules,
  VisibleRule,
  WritableRule,
} from '../decorators/rules';
import type { SubsetRule } from '../decorators/subset-rule';
import type { LazyKeys } from '../orm/mapping/lazy-relation';
import type { ColumnMapping, KeyPart, Mapping, RelationMapping } from '../orm/mapping/mapping';
import type { Target } from '../orm/mapping/target';
import type { ClassTransformerMember } from './class-transformer/read-decorators';

/** All that was declared about a class, merged and checked. It says nothing yet of what a call shows. */
export interface ClassModel extends ClassMetadata {
  /**
   * The object's actual class. `target` is its parent if it adds no decorator. Absent for an `EntitySchema` without
   * a class.
   */
  readonly class: Class | undefined;
  /** The class and its ancestors, base class first. The handlers, listeners and views of all of them apply. */
  readonly lineage: readonly Target[];
  readonly properties: readonly MemberModel[];
  readonly mapping: Mapping | undefined;
  /** The columns of the primary key. Empty for a class that is no entity. */
  readonly key: readonly KeyPart[];
  /** Every column, also those of its embeddeds. */
  readonly columns: readonly ColumnPath[];
  /** Whether the class is mapped or decorated. If not, its instances are written key by key, like plain objects. */
  readonly hasRules: boolean;
  readonly policy: 'all' | 'none';
  /** The class itself has class-transformer's `@Expose()`. */
  readonly hasClassLevelExpose: boolean;
  readonly groups: readonly string[];
  /** The `@Exclude({ if, groups })` rules on the class itself. Each can drop the whole object. */
  readonly excludes: readonly ExcludeRule[];
  /** The `@Visible` rules of the class and its ancestors. A row must pass them all. */
  readonly visible: readonly VisibleRule[];
  /** Whether own properties that nothing declares are written too. */
  readonly open: boolean;
  /** Whether a `toJSON` method would be used, if there is one. A policy or the `toJSON` setting can rule that out. */
  readonly heedsToJson: boolean;
  /** The object is written from its class's `toJSON`. */
  readonly usesToJson: boolean;
  readonly alphabetical: boolean;
  /** What `@Discriminator` writes for this class. */
  readonly discriminator: { readonly key: string; readonly value: unknown } | undefined;
  readonly hooks: Readonly<Record<Rules['hook'], readonly string[]>>;
  /** What `@Reads` declares for each hook method that has it. */
  readonly hookReads: ReadonlyMap<string, readonly string[]>;
  readonly writable: WritableRule | undefined;
  /**
   * Other classes whose rules also apply: what any of them hides stays hidden. For example, a plain copy of a
   * `User` may really be an `Admin`, and a DTO must keep the secrets of its entity.
   */
  readonly otherClasses: readonly ClassModel[];
  /**
   * Whether the masks of `otherClasses` count too, as a subclass's would. A mask is a transform or getter that
   * replaces a stored value, such as one that shows only the last digits of a card.
   */
  readonly heedsOtherMasks?: boolean;
  /**
   * The classes that a DTO was made from, or the DTO that an entity is written as. Their hooks and listeners run
   * too.
   */
  readonly pairedClasses: readonly ClassModel[];
  /**
   * For a class made by Nest's `PickType`, `OmitType` or the like: the members that it took from its source
   * classes.
   */
  readonly keptNames?: ReadonlySet<string>;
}

export interface MemberModel extends PropertyMetadata {
  /**
   * An `'undeclared'` member is an own property that nothing maps or decorates. A `'step'` is one step of a `from`
   * path into a list, a map or other plain data, such as the `0` of `tags.0`.
   */
  readonly kind:
    | 'column'
    | 'embedded'
    | 'relation'
    | 'relationId'
    | 'virtual'
    | 'discriminator'
    | 'property'
    | 'undeclared'
    | 'step';
  readonly source: Source;
  readonly column: ColumnMapping | undefined;
  /**
   * TypeORM's mapping of the relation, or of the one that a `@Related` takes its rows from. Absent for other members,
   * and for a relation that only has `@Type`.
   */
  readonly mapped: RelationMapping | undefined;
  readonly lazy: LazyKeys | undefined;
  /** The class of the member's values. Its rules also apply to a plain object that is found there. */
  readonly type: Target | undefined;
  /**
   * The class that `@Type` names on a mapped relation or an embedded. Its rules apply in addition to those of
   * `type`.
   */
  readonly dto: Target | undefined;
  /** Set if the object is written as a DTO that lacks this member, which hides it. It is that DTO's name. */
  readonly leftOutBy?: string;
  /** The member's usual output key, where a DTO or a transform's result renames it. `omit` matches either key. */
  readonly originalKey?: string;
  /** Whether it has a decorator of this library. */
  readonly decorated: boolean;
  readonly exposed: boolean;
  /** A virtual property or the discriminator has the same name, and is written instead. */
  readonly replaced: boolean;
  readonly showIf: readonly ConditionRule[];
  readonly excludes: readonly ExcludeRule[];
  readonly transforms: readonly Rules['transform'][];
  readonly needs: readonly string[];
  /** What `@Reads` declares. Without it, the member's callbacks may read anything. */
  readonly reads: readonly string[] | undefined;
  /** The rules that have a single value, such as `serializedName`. A subclass's value replaces its parent's. */
  readonly rules: Partial<Pick<Rules, SingleRule>>;
  readonly classTransformer: ClassTransformerMember | undefined;
}

export type SingleRule = Exclude<
  keyof Rules,
  | 'expose'
  | 'exclude'
  | 'transform'
  | 'classVirtual'
  | 'hook'
  | 'groups'
  | 'needs'
  | 'reads'
  | 'visible'
  | 'xmlNamespace'
>;

/** Where a member's value comes from. */
export type Source =
  | StoredSource
  | { readonly kind: 'method'; readonly name: string; readonly takesContext: boolean }
  | { readonly kind: 'function'; readonly compute: Compute }
  | { readonly kind: 'batch'; readonly batch: Batch }
  | SubsetSource
  | SelectedSource
  | VisibleIdsSource
  | { readonly kind: 'constant'; readonly value: unknown };

export type StoredSource =
  { readonly kind: 'property'; readonly name: string } | { readonly kind: 'getter'; readonly name: string };

/** The value comes from a query of its own on a to-many relation, as with `@Count`, `@Exists` and `@Related`. */
export interface SubsetSource {
  readonly kind: 'subset';
  readonly rule: SubsetRule;
  readonly mapped: RelationMapping;
  /** The member's name in `sortable`: its property, or its key in the view that made it. */
  readonly label: string;
}

/** The value is what the call's query builder selected under an alias. */
export interface SelectedSource {
  readonly kind: 'selected';
  readonly alias: string;
  /** What `@Type` converts it to. */
  readonly type: Target | undefined;
}

/** The value is what a to-many `@RelationId` holds, less the ids of the rows that the caller may not see. */
export interface VisibleIdsSource {
  readonly kind: 'visibleIds';
  /** Gives all the ids. */
  readonly stored: StoredSource;
  readonly rows: SubsetSource;
}

export function subsetSource(rule: SubsetRule, relation: RelationMapping, label: string): SubsetSource {
  // The entity never holds a subset, whatever it holds of the whole relation.
  const mapped = { ...relation, lazy: false, eager: false, idProperty: undefined };
  return { kind: 'subset', rule, mapped, label };
}

/** Whether the member's value is the rows of a relation as they are, rather than something computed. */
export function holdsRelatedRows(member: MemberModel): boolean {
  return member.relation !== undefined && (isStored(member) || member.source.kind === 'subset');
}

/** Whether the value is kept in the member itself, rather than computed. */
export function isStored({ source }: MemberModel): boolean {
  return source.kind === 'property' || source.kind === 'getter';
}

/** Whether reaching an object through this member counts towards `maxDepth`. Embeddeds and JSON columns do not. */
export function isHop({ kind }: MemberModel): boolean {
  return kind !== 'column' && kind !== 'embedded' && kind !== 'step';
}

export function labelOf(member: PropertyMetadata): string {
  return `${member.className}.${member.name}`;
}

/** A column and the property names that lead to it, such as `['address', 'city']`. */
export type ColumnPath = KeyPart;
