import type { EntitySchema } from 'typeorm';
import { findDescriptor, isClass } from '../../contract/objects';
import type { Naming } from '../../contract/settings';
import type { Class } from '../../contract/types';
import type { ConditionRule } from '../../decorators/rules';
import type { Catalog } from '../../orm/mapping/catalog';
import { lazyKeysOf } from '../../orm/mapping/lazy-relation';
import type { ColumnMapping, RelationMapping } from '../../orm/mapping/mapping';
import { isEntitySchema, lineageOf, type Target } from '../../orm/mapping/target';
import type { ClassTransformerMember } from '../class-transformer/read-decorators';
import { type MemberModel, type Source, subsetSource } from '../model';
import { type Merged, noRules } from './merge-rules';

/** What the mapping and the decorators say of one member, before they are combined. */
export interface MemberParts {
  readonly name: string;
  readonly kind: MemberModel['kind'];
  /** The class that introduced the member. */
  readonly owner?: Target;
  /** The property that holds or computes it, if not `name`. */
  readonly property?: string;
  readonly source?: Source;
  /** For `@Count`, `@Exists` and `@Related`: the relation that it names, if there is such a one. */
  readonly subsetOf?: RelationMapping | undefined;
  readonly column?: ColumnMapping;
  readonly mapped?: RelationMapping;
  readonly type?: Target;
  readonly merged?: Merged;
  readonly classTransformer?: ClassTransformerMember;
  readonly replaced?: boolean;
}

/** What `buildMember` needs to know of the member's class. */
export interface MemberHome {
  readonly className: string;
  readonly prototype: object | null;
  readonly catalog: Catalog;
  readonly naming: Naming;
  readonly defaultGroups: (owner: Target | undefined) => readonly string[];
}

export function buildMember(parts: MemberParts, home: MemberHome): MemberModel {
  const { name, kind, column, classTransformer } = parts;
  const { rules, exposed, showIf, excludes, groups, needs, reads, transforms } =
    parts.merged ?? noRules(Object);
  const source = sourceOf(parts, home);
  const mapped = source.kind === 'subset' && source.rule.gives === 'rows' ? source.mapped : parts.mapped;
  // If a member has no callback but its `if` conditions, its `@Reads` must be meant for those, and is added to
  // them.
  const hasOtherCallback =
    (source.kind !== 'property' && source.kind !== 'subset' && source.kind !== 'selected') ||
    transforms.length > 0 ||
    Boolean(classTransformer?.transforms.length);
  const withReads = <Rule extends ConditionRule>(rule: Rule): Rule =>
    hasOtherCallback || !reads || !rule.if ? rule : { ...rule, reads: [...reads, ...(rule.reads ?? [])] };
  const type = mapped?.target ?? parts.type ?? targetOf(rules.type, home.catalog);
  const leadsToEntity = !column && kind !== 'embedded' && type !== undefined && isEntity(type, home.catalog);
  const relation =
    mapped ?? (leadsToEntity ? ({ kind: 'unmapped', target: type, lazy: false } as const) : undefined);
  const ownGroups = [groups, home.defaultGroups(parts.owner), classTransformer?.limits?.groups ?? []];

  return Object.freeze({
    ...{ name, kind, column, mapped, classTransformer, type, rules, source, needs, reads, transforms },
    showIf: showIf.map(withReads),
    excludes: excludes.map(withReads),
    className: home.className,
    dto: (mapped ?? parts.type) ? targetOf(rules.type, home.catalog) : undefined,
    serializedName: rules.serializedName ?? classTransformer?.name ?? home.naming(name),
    groups: Object.freeze([...(ownGroups.find((list) => list.length > 0) ?? [])]),
    relation:
      relation && Object.freeze({ kind: relation.kind, target: relation.target, lazy: relation.lazy }),
    since: rules.since,
    until: rules.until,
    xml: rules.xml,
    xmlElement: rules.xmlElement,

    lazy: mapped?.lazy ? lazyKeysOf(name) : undefined,
    decorated: parts.merged !== undefined,
    exposed: exposed || kind === 'virtual' || kind === 'discriminator' || classTransformer?.exposed === true,
    replaced: parts.replaced ?? false,
  });
}

function sourceOf(
  { name, property = name, ...parts }: MemberParts,
  { prototype, catalog }: MemberHome,
): Source {
  const getter = parts.merged?.rules.getter;
  if (typeof getter === 'string') return { kind: 'method', name: getter, takesContext: true };
  if (getter) return { kind: 'function', compute: getter };
  if (parts.source) return parts.source;
  const rule = parts.merged?.rules.subset;
  if (rule && parts.subsetOf) return subsetSource(rule, parts.subsetOf, name);
  const { selected, type } = parts.merged?.rules ?? {};
  if (selected) return { kind: 'selected', alias: selected.alias ?? name, type: targetOf(type, catalog) };

  const descriptor = parts.mapped?.lazy ? undefined : findDescriptor(prototype, property);
  if (typeof descriptor?.value === 'function') {
    return { kind: 'method', name: property, takesContext: parts.kind === 'virtual' };
  }
  return { kind: descriptor?.get ? 'getter' : 'property', name: property };
}

function targetOf(thunk: (() => unknown) | undefined, catalog: Catalog): Target | undefined {
  // `@Type(User)` is a mistake for `@Type(() => User)`, and calling it would throw. `checkClass` reports it.
  const type = thunk === undefined || isClass(thunk) ? undefined : thunk();
  const isType = typeof type === 'function' || typeof type === 'string' || isEntitySchema(type);
  return isType ? catalog.targetOf(type as Class | EntitySchema | string) : undefined;
}

function isEntity(target: Target, catalog: Catalog): boolean {
  return lineageOf(target).some((ancestor) => catalog.isEntity(ancestor));
}
