import type { Class, Version } from './types';

/** What is known of a class, from its decorators and its mapping. */
export interface ClassMetadata {
  /** The name of the class or of the `EntitySchema`. */
  readonly name: string;
  /** The class, or the name of an `EntitySchema` that has none. An undecorated subclass counts as its parent. */
  readonly target: Class | string;
  /** Every member, hidden ones too, in output order. */
  readonly properties: readonly PropertyMetadata[];
  /** The name given by `@XmlRoot`. */
  readonly xmlRoot: string | undefined;
  /** What `@XmlNamespace` declared: the URI of each prefix. The default namespace has the prefix `''`. */
  readonly xmlNamespaces?: ReadonlyMap<string, string> | undefined;
}

/** What is known of one member. */
export interface PropertyMetadata {
  /** The property's name. For a virtual property, its name as a member: `fullName` for `getFullName()`. */
  readonly name: string;
  /** The output key. */
  readonly serializedName: string;
  /** The name of the class that has the member. */
  readonly className: string;
  /** The member's groups. With none, it is in `Default`. */
  readonly groups: readonly string[];
  /** Set if the member leads to entities. */
  readonly relation: RelationMetadata | undefined;
  /** The first version that has the member. */
  readonly since: Version | undefined;
  /** The last version that has the member. */
  readonly until: Version | undefined;
  /** What `@XmlAttribute`, `@XmlValue` or `@XmlList` asked for. */
  readonly xml: XmlMetadata | undefined;
  /** What `@XmlElement` asked for. */
  readonly xmlElement?: XmlElementOptions | undefined;
}

/** Where a relation leads. */
export interface RelationMetadata {
  /** TypeORM's kind of relation, or `'unmapped'` for a member that only has `@Type`. */
  readonly kind: 'one-to-one' | 'many-to-one' | 'one-to-many' | 'many-to-many' | 'unmapped';
  /** The related class, or the name of an `EntitySchema` that has none. */
  readonly target: Class | string;
  /** Whether TypeORM loads it on access. */
  readonly lazy: boolean;
}

/** A member's place in XML. */
export type XmlMetadata =
  | { readonly kind: 'attribute'; readonly namespace?: string }
  | { readonly kind: 'value' }
  | { readonly kind: 'list'; readonly entry: string | undefined; readonly inline: boolean };

/** The options of `@XmlElement`. */
export interface XmlElementOptions {
  /** Writes its text in a CDATA section. */
  readonly cdata?: boolean;
  /** The URI of the namespace that the element is in. For a list, its items are in it too. */
  readonly namespace?: string;
}
