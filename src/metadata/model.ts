import type { Compute } from '../contract/context';
import type { ClassMetadata, PropertyMetadata } from '../contract/metadata';
import type { Class } from '../contract/types';
import type { Batch, ConditionRule, ExcludeRule, Rules, WritableRule } from '../decorators/rules';
import type { LazyKeys } from '../orm/mapping/lazy-relation';
import type { ColumnMapping, KeyPart, Mapping, RelationMapping } from '../orm/mapping/mapping';
import type { Target } from '../orm/mapping/target';
import type { ClassTransformerMember } from './class-transformer/read-decorators';

/** All that was declared about a class, merged and checked. It says nothing yet of what a call shows. */
export interface ClassModel extends ClassMetadata {
  /** The very class, even where `target` is its parent. Absent for an `EntitySchema` without one. */
  readonly class: Class | undefined;
  /** Every class whose handlers, listeners and views apply, the oldest first. */
  readonly lineage: readonly Target[];
  readonly properties: readonly MemberModel[];
  readonly mapping: Mapping | undefined;
  readonly key: readonly KeyPart[];
  /** Every column, also those of its embeddeds. */
  readonly columns: readonly ColumnPath[];
  /** Whether anything is mapped or declared. Instances of other classes are envelopes. */
  readonly described: boolean;
  readonly policy: 'all' | 'none';
  /** class-transformer's `@Expose()` stands on the class. */
  readonly hasClassLevelExpose: boolean;
  readonly groups: readonly string[];
  /** Each can drop the whole object. */
  readonly excludes: readonly ExcludeRule[];
  /** Own enumerable properties are members too. */
  readonly open: boolean;
  /** No policy says to ignore `toJSON`. */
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
  /** Classes that the object may really be of. What one of them hides stays hidden. */
  readonly otherClasses: readonly ClassModel[];
  /** The object is held as its rivals too, so their masks count as those of a subclass would. */
  readonly heedsOtherMasks?: boolean;
  /** A DTO's sources, or the DTO that the object is written as. Their hooks and listeners run too. */
  readonly pairedClasses: readonly ClassModel[];
  /** For one of Nest's mapped types, the members that it kept of its sources. */
  readonly keptNames?: ReadonlySet<string>;
}

export interface MemberModel extends PropertyMetadata {
  /** An `'undeclared'` member is an own property that nothing describes; a `'step'` is a key of plain data. */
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
  readonly mapped: RelationMapping | undefined;
  readonly lazy: LazyKeys | undefined;
  /** The class that plain objects in this member take. */
  readonly type: Target | undefined;
  /** The class that `@Type` names on a mapped relation or an embedded, whose rules hold besides those of `type`. */
  readonly dto: Target | undefined;
  /** The name of the DTO that the object is written as, if that does not have this member. */
  readonly leftOutBy?: string;
  /** The key that it usually has, where a DTO or a transform's result gives it another. `omit` holds for both. */
  readonly originalKey?: string;
  /** One of our decorators stands on it. */
  readonly decorated: boolean;
  readonly exposed: boolean;
  /** A virtual property has taken its name. */
  readonly replaced: boolean;
  readonly showIf: readonly ConditionRule[];
  readonly excludes: readonly ExcludeRule[];
  readonly transforms: readonly Rules['transform'][];
  readonly needs: readonly string[];
  /** What `@Reads` declares. Without it, the member's callbacks may read anything. */
  readonly reads: readonly string[] | undefined;
  /** The rules of which the last declaration holds. */
  readonly rules: Partial<Pick<Rules, SingleRule>>;
  readonly classTransformer: ClassTransformerMember | undefined;
}

export type SingleRule = Exclude<
  keyof Rules,
  'expose' | 'exclude' | 'transform' | 'classVirtual' | 'hook' | 'groups' | 'needs' | 'reads'
>;

/** Where a member's value comes from. */
export type Source =
  | { readonly kind: 'property'; readonly name: string }
  | { readonly kind: 'getter'; readonly name: string }
  | { readonly kind: 'method'; readonly name: string; readonly takesContext: boolean }
  | { readonly kind: 'function'; readonly compute: Compute }
  | { readonly kind: 'batch'; readonly batch: Batch }
  | { readonly kind: 'constant'; readonly value: unknown };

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
