import { isClass } from '../../contract/objects';
import type { Class } from '../../contract/types';
import type { DiscriminatorRule } from '../../decorators/rules';
import { rulesOfType } from '../../decorators/value-type';
import type { Catalog } from '../../orm/mapping/catalog';
import type { Mapping, RelationMapping } from '../../orm/mapping/mapping';
import { readMapping } from '../../orm/mapping/read-mapping';
import { nameOf, type Target } from '../../orm/mapping/target';
import type { ClassTransformerClass } from '../class-transformer/read-decorators';
import { nameOfGetter } from '../naming';
import type { MemberParts } from './member-builder';
import { type MergedClass, noRules } from './merge-rules';

export interface ClassSources {
  readonly target: Target;
  readonly lineage: readonly Target[];
  readonly mapping: Mapping | undefined;
  readonly merged: MergedClass;
  readonly classTransformer: ClassTransformerClass;
  readonly catalog: Catalog;
}

/** A class's members in the default order: columns, embeddeds, relations, the rest; parent first in each. */
export function collectMembers(sources: ClassSources): MemberParts[] {
  const { mapping, merged, classTransformer, lineage } = sources;
  const mapped: MemberParts[] = [
    ...(mapping?.columns ?? []).map((column) => ({ ...at(column), kind: 'column' as const, column })),
    ...(mapping?.embeddeds ?? []).map((each) => ({
      ...at(each),
      kind: 'embedded' as const,
      type: each.target,
    })),
    ...(mapping?.relations ?? []).map((each) => ({ ...at(each), kind: 'relation' as const, mapped: each })),
  ];
  const rest: MemberParts[] = (mapping?.relationIds ?? []).map((each) => ({
    ...at(each),
    kind: 'relationId',
  }));
  for (const [name, { owner }] of [...merged.members, ...classTransformer.members]) {
    if (![...mapped, ...rest].some((known) => known.name === name))
      rest.push({ name, owner, kind: 'property' });
  }

  const withRules = (parts: MemberParts): MemberParts =>
    asDeclared(
      {
        ...parts,
        merged: merged.members.get(parts.name),
        classTransformer: classTransformer.members.get(parts.name),
      },
      sources,
    );
  const age = ({ owner }: MemberParts): number => lineage.indexOf(owner as Target);
  const members = [
    ...mapped.map(withRules),
    ...[...rest.map(withRules), ...classVirtuals(merged)].sort((a, b) => age(a) - age(b)),
  ];
  return withDiscriminator(markReplaced(members.map((each) => withLaterExcludes(each, sources))), sources);
}

function at({ name, owner }: { name: string; owner: Target }): { name: string; owner: Target } {
  return { name, owner };
}

function asDeclared(parts: MemberParts, { mapping, catalog }: ClassSources): MemberParts {
  const { virtual, subset, selected } = parts.merged?.rules ?? {};
  if (parts.kind !== 'property') return parts;
  if (subset) return { ...parts, kind: 'virtual', subsetOf: relationAt(subset.relation, mapping, catalog) };
  if (selected) return { ...parts, kind: 'virtual' };
  if (!virtual) return parts;
  return { ...parts, kind: 'virtual', property: parts.name, name: virtual.name ?? nameOfGetter(parts.name) };
}

/** The relation at a property path, which may lead through embeddeds. */
function relationAt(
  path: string,
  mapping: Mapping | undefined,
  catalog: Catalog,
): RelationMapping | undefined {
  const [name, ...rest] = path.split('.');
  if (rest.length === 0) return mapping?.relations.find((each) => each.name === name);
  const embedded = mapping?.embeddeds.find((each) => each.name === name);
  return embedded && relationAt(rest.join('.'), readMapping(catalog, embedded.target), catalog);
}

function classVirtuals({ virtuals }: MergedClass): MemberParts[] {
  return [...virtuals.values()].map(({ name, owner, compute, groups = [], needs = [], reads, ...typed }) => ({
    name,
    owner,
    kind: 'virtual',
    merged: { ...noRules(owner), groups, needs, reads, rules: rulesOfType(typed) },
    source:
      typeof compute === 'function' ? { kind: 'function', compute } : { kind: 'batch', batch: compute.batch },
  }));
}

/**
 * Lets a subclass hide an inherited virtual property by its member name: `@Exclude() fullName` hides
 * `getFullName()`.
 */
function withLaterExcludes(parts: MemberParts, { merged, lineage }: ClassSources): MemberParts {
  const named = merged.members.get(parts.name);
  if (
    parts.kind !== 'virtual' ||
    !parts.merged ||
    !named ||
    lineage.indexOf(named.owner) <= lineage.indexOf(parts.owner as Target)
  )
    return parts;
  return { ...parts, merged: { ...parts.merged, excludes: [...parts.merged.excludes, ...named.excludes] } };
}

function markReplaced(members: readonly MemberParts[]): MemberParts[] {
  const virtual = new Set(members.filter(({ kind }) => kind === 'virtual').map(({ name }) => name));
  return members.map((parts) => ({
    ...parts,
    replaced: !parts.merged && !parts.classTransformer && virtual.has(parts.name),
  }));
}

/**
 * Adds the member for `@Discriminator` at the end. It replaces TypeORM's discriminator column if their names are
 * equal.
 */
function withDiscriminator(members: MemberParts[], sources: ClassSources): MemberParts[] {
  const rule = sources.merged.own.rules.discriminator;
  if (!rule) return members;
  const name = rule.field ?? 'type';
  const replaces = name === sources.mapping?.discriminator?.property;
  const discriminator: MemberParts = {
    name,
    kind: 'discriminator',
    source: { kind: 'constant', value: discriminatorValue(rule, sources) },
    merged: { ...noRules(Object), rules: { serializedName: name } },
  };
  return [
    ...members.map((each) => (replaces && each.name === name ? { ...each, replaced: true } : each)),
    discriminator,
  ];
}

function discriminatorValue(
  { map = {} }: DiscriminatorRule,
  { target, lineage, mapping }: ClassSources,
): unknown {
  const entries = Object.entries(map).map(([value, type]) => {
    return { value, age: lineage.indexOf(isClass(type) ? type : (type as () => Class)()) };
  });
  const nearest = entries.filter(({ age }) => age >= 0).sort((a, b) => b.age - a.age)[0];
  return nearest?.value ?? mapping?.discriminator?.value ?? nameOf(target);
}
