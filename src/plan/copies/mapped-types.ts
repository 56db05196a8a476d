// @ts-expect-error class-transformer publishes no typings beside this file.
import { defaultMetadataStorage } from 'class-transformer/cjs/storage.js';
import { getMetadataArgsStorage } from 'typeorm';
import { remember } from '../../contract/memo';
import type { Class } from '../../contract/types';
import { declarationsOf, index } from '../../decorators/storage';
import { DefinitionError } from '../../errors/serializer-error';
import type { MappedTypes } from '../../metadata/build/class-builder';
import type { ClassModel } from '../../metadata/model';
import { lineageOf } from '../../orm/mapping/target';
import type { Target } from '../../orm/mapping/target';
import { withRulesOfSource } from './combine-rules';

// Nest's OmitType, PickType, PartialType and IntersectionType make a class that does not extend its source, so the
// source's rules would be lost. The only link is that they copy class-transformer's `@Transform` records for the
// members that they keep. This file uses that link. While they read the records, it adds a marker record to each
// mapped or decorated member. When they store the copies, it removes the markers again, and notes which members the
// new class took from which source.

/** Per source class, the names of the members that a mapped type kept. */
type KeptMembers = ReadonlyMap<Class, ReadonlySet<string>>;

const SOURCE = Symbol.for('typeorm-serializer:source');
const KEPT = Symbol.for('typeorm-serializer:kept-members');

interface TransformRecord {
  readonly [SOURCE]?: Class;
}
type Members = Map<string, TransformRecord[]>;
type Records = Map<Class, Members> & { [KEPT]?: WeakMap<Class, Map<Class, Set<string>>> };

const records = (defaultMetadataStorage as { _transformMetadatas: Records })._transformMetadatas;
/** Whether a class is or extends a mapped type that was made before this file was loaded, or was made from one. */
const lostSources = new WeakMap<Class, boolean>();
/**
 * For each mapped type that was seen being made, what it kept. It is stored on class-transformer's map, so that a second installed copy of
 * this package shares it.
 */
const keptByType = (records[KEPT] ??= watchMappedTypes());

export const MAPPED_TYPES: MappedTypes = {
  // A subclass counts too, so that it goes by its own name. Nest's, such as `OmitUserPassword`, may name a secret.
  has: (target) => lineageOf(target).some((each) => keptByType.get(each as Class)?.size),
  withRulesOfSources: (model, modelOf) =>
    [...keptMembersOf(model)].reduce(
      (dto, [source, kept]) => withRulesOfSource(dto, modelOf(source), kept),
      model,
    ),
};

/**
 * Throws if an object of another class is to be written as a mapped type whose source is not known. It would show the
 * members that the mapped type leaves out.
 */
export function refuseLostSource(named: Target | undefined, own: ClassModel): void {
  if (typeof named !== 'function' || !hasLostSource(named) || own.lineage.includes(named)) return;
  throw new DefinitionError(
    `${named.name} is a mapped type that was made before typeorm-serializer was loaded, so what it leaves out is not ` +
      "known. Put import 'typeorm-serializer' first in the application's entry file. In a bundle, make Nest's " +
      'packages and this one both external, or neither.',
  );
}

function hasLostSource(target: Class): boolean {
  return remember(lostSources, target, () => {
    const parent = lineageOf(target).at(-2) as Class | undefined;
    // The constructor of every mapped type calls this function of Nest's.
    const isMappedType = Function.prototype.toString.call(target).includes('inheritPropertyInitializers');
    return (isMappedType && !keptByType.has(target)) || (parent !== undefined && hasLostSource(parent));
  });
}

/**
 * The members that a class or its ancestors took from other classes. A source is left out if a subclass of it is
 * listed.
 */
function keptMembersOf({ lineage }: ClassModel): KeptMembers {
  const all = lineage.flatMap((each) => [...(keptByType.get(each as Class) ?? [])]);
  const isImplied = (source: Class): boolean =>
    all.some(([other]) => other !== source && lineageOf(other).includes(source));
  return new Map(all.filter(([source]) => !isImplied(source)));
}

function watchMappedTypes(): NonNullable<Records[typeof KEPT]> {
  const [has, set] = [records.has.bind(records), records.set.bind(records)];
  /** The classes whose records Nest has read for the mapped type that it is making. */
  const read = new Set<Class>();
  // Every class is said to have records, so that Nest stores some for every mapped type, and none goes unseen.
  records.has = (source): boolean => {
    if (typeof source !== 'function') return has(source);
    if (!has(source)) set(source, new Map());
    addMarkers(records.get(source) as Members, source, read);
    return true;
  };
  records.set = (type, members): Records => {
    remember(keptByType, type, () => new Map());
    if ([...read].some(hasLostSource)) lostSources.set(type, true);
    read.clear();
    removeMarkers(members, type);
    return set(type, members);
  };
  return new WeakMap();
}

/**
 * Adds the marker records, but only to what `entries()` gives. Nest reads through that method, and
 * class-transformer does not.
 */
function addMarkers(members: Members, source: Class, read: Set<Class>): void {
  const entries = (): MapIterator<[string, TransformRecord[]]> => {
    read.add(source);
    const marked = new Map(members[Symbol.iterator]());
    const names = new Set(lineageOf(source).flatMap((each) => ownNamesOf(each as Class)));
    for (const name of names) marked.set(name, [...(members.get(name) ?? []), { [SOURCE]: source }]);
    return marked.entries();
  };
  Object.defineProperty(members, 'entries', { value: entries, configurable: true });
}

function removeMarkers(members: Members, type: Class): void {
  for (const [name, all] of members) {
    const sources = all.flatMap((record) => record[SOURCE] ?? []);
    if (sources.length === 0) continue;
    for (const source of sources.filter((each) => each !== type)) {
      const kept = remember(keptByType, type, () => new Map<Class, Set<string>>());
      remember(kept, source, () => new Set()).add(name);
    }
    // In IntersectionType, a later class's records replace an earlier one's. A marker alone must not replace real
    // records.
    const real = all.filter((record) => !record[SOURCE]);
    const remaining = real.length > 0 ? real : records.get(type)?.get(name);
    if (remaining) members.set(name, remaining);
    else members.delete(name);
    index.revision++;
  }
}

/** The members that this very class maps, decorates or took from another. */
function ownNamesOf(target: Class): string[] {
  const { columns, embeddeds, relations, relationIds } = getMetadataArgsStorage();
  const mapped = [columns, embeddeds, relations, relationIds].flatMap(
    (list: { target: unknown; propertyName: string }[]) =>
      list.filter((args) => args.target === target).map(({ propertyName }) => propertyName),
  );
  const declarations = declarationsOf(target);
  const declared = declarations.flatMap(({ member, rules }) => member ?? rules.classVirtual?.name ?? []);
  const taken = [...(keptByType.get(target)?.values() ?? [])].flatMap((names) => [...names]);
  return [...mapped, ...declared, ...taken];
}
