import type { ExcludeMetadata, ExposeMetadata, TransformMetadata, TypeMetadata } from 'class-transformer';
import { Exclude } from 'class-transformer';
// @ts-expect-error class-transformer publishes no typings beside this file.
import { defaultMetadataStorage } from 'class-transformer/cjs/storage.js';
import { remember } from '../../contract/memo';
import type { Class } from '../../contract/types';
import { index } from '../../decorators/storage';
import { DefinitionError } from '../../errors/serializer-error';
import { fileWithBundledCopy } from './bundled-copy';

/**
 * How class-transformer stores decorators: by class, then by property. Those on the class itself are under
 * `undefined`.
 */
type Records<T> = Map<Class, Map<string | undefined, T>>;

interface Storage {
  readonly _exposeMetadatas: Records<ExposeMetadata>;
  readonly _excludeMetadatas: Records<ExcludeMetadata>;
  readonly _transformMetadatas: Records<TransformMetadata[]>;
  readonly _typeMetadatas: Records<TypeMetadata>;
}

/** What class-transformer's decorators say of one member. */
export interface ClassTransformerMember {
  /** The first class, from the base class down, that decorated the member. */
  readonly owner: Class;
  excluded: boolean;
  exposed: boolean;
  name?: string;
  /** The groups and versions of its `@Expose`. They limit output even if that has `toClassOnly`. */
  limits?: ClassTransformerLimits & { readonly name?: string };
  readonly transforms: TransformMetadata[];
  /** Those with `toClassOnly`. */
  readonly inputTransforms: TransformMetadata[];
  type?: TypeMetadata;
}

export interface ClassTransformerLimits {
  readonly groups?: readonly string[];
  readonly since?: number;
  readonly until?: number;
}

export interface ClassTransformerClass {
  readonly strategy: 'excludeAll' | 'exposeAll' | undefined;
  readonly members: ReadonlyMap<string, ClassTransformerMember>;
}

/** Reads the decorators of class-transformer, so that switching libraries never reveals a field. */
export class ClassTransformerRules {
  private readonly storage: Storage;

  constructor(chosen: object | undefined) {
    const storage = chosen ?? (defaultMetadataStorage as object);
    if (!chosen) refuseBundledCopy(storage);
    this.storage = remember(verified, storage, () =>
      watch(verify(storage, storage !== defaultMetadataStorage)),
    );
  }

  classes(): Class[] {
    return this.records().flatMap((records) =>
      [...records.keys()].filter((target) => records.get(target)?.size),
    );
  }

  groups(): string[] {
    const { _exposeMetadatas: exposes, _transformMetadatas: transforms } = this.storage;
    const records = [...exposes.values(), ...transforms.values()].flatMap((members) =>
      [...members.values()].flat(),
    );
    return records.flatMap(({ options }) => options.groups ?? []);
  }

  has(target: Class): boolean {
    return this.records().some((records) => records.get(target)?.size) || this.isSubType(target);
  }

  of(lineage: readonly Class[]): ClassTransformerClass {
    const members = new Map<string, ClassTransformerMember>();
    let strategy: ClassTransformerClass['strategy'];
    for (const owner of lineage) {
      this.collect(owner, (name) =>
        remember(members, name, () => ({
          owner,
          excluded: false,
          exposed: false,
          transforms: [],
          inputTransforms: [],
        })),
      );
      const excludesAll = this.storage._excludeMetadatas.get(owner)?.has(undefined);
      const exposesAll = this.storage._exposeMetadatas.get(owner)?.has(undefined);
      if (excludesAll || exposesAll) strategy = excludesAll ? 'excludeAll' : 'exposeAll';
      // A subclass inherits a class-level `@Exclude()`, but not a class-level `@Expose()`.
      else if (strategy === 'exposeAll') strategy = undefined;
    }
    return { strategy, members };
  }

  private collect(owner: Class, memberOf: (name: string) => ClassTransformerMember): void {
    const each = <T>(records: Records<T>, use: (member: ClassTransformerMember, record: T) => void): void => {
      for (const [name, record] of records.get(owner) ?? [])
        if (name !== undefined) use(memberOf(name), record);
    };
    each(this.storage._exposeMetadatas, (member, { options }) => {
      member.exposed ||= touchesOutput(options);
      member.name = touchesOutput(options) && options.name ? options.name : undefined;
      member.limits = options;
    });
    each(
      this.storage._excludeMetadatas,
      (member, { options }) => (member.excluded ||= touchesOutput(options)),
    );
    each(this.storage._transformMetadatas, (member, transforms) => {
      member.transforms.push(...transforms.filter(({ options }) => touchesOutput(options)).reverse());
      member.inputTransforms.push(...transforms.filter(({ options }) => !touchesOutput(options)).reverse());
    });
    each(this.storage._typeMetadatas, (member, type) => (member.type = type));
  }

  /**
   * Whether a `@Type` discriminator lists this class. If so, it has a type key to write, even with no decorator of
   * its own.
   */
  private isSubType(target: Class): boolean {
    for (const members of this.storage._typeMetadatas.values())
      for (const { options } of members.values())
        if (options.discriminator?.subTypes.some(({ value }) => value === target)) return true;
    return false;
  }

  private records(): Records<unknown>[] {
    const { _exposeMetadatas, _excludeMetadatas, _transformMetadatas, _typeMetadatas } = this.storage;
    return [_exposeMetadatas, _excludeMetadatas, _transformMetadatas, _typeMetadatas];
  }
}

function touchesOutput(options: { toClassOnly?: boolean; toPlainOnly?: boolean } | undefined): boolean {
  return options?.toClassOnly !== true || options.toPlainOnly === true;
}

const verified = new WeakMap<object, Storage>();

/**
 * Checks that class-transformer's decorators write to this storage. A bundle may contain two copies of it, and
 * reading the empty one would show all that the other hides.
 */
function verify(candidate: Partial<Storage>, chosenByUser: boolean): Storage {
  const excludes = candidate._excludeMetadatas;
  if (excludes === undefined) {
    throw new DefinitionError("classTransformerStorage must be class-transformer's defaultMetadataStorage.");
  }
  class Probe {}
  Exclude()(Probe);
  const seesDecorators = excludes.delete(Probe);
  const fallback = (defaultMetadataStorage as Storage)._excludeMetadatas.delete(Probe);
  // A storage that the user passed is trusted, even though the decorators that we import write to the default one.
  if (seesDecorators || (chosenByUser && fallback)) return candidate as Storage;
  throw new DefinitionError(
    "class-transformer's decorators write to another copy of its metadata storage, so what they hide cannot " +
      'be read. Make the bundler prefer the "main" field, or pass the defaultMetadataStorage of ' +
      "'class-transformer/esm5/storage' as the classTransformerStorage setting.",
  );
}

/** `verify` cannot see a copy that is in the application's bundle while this library is not. */
function refuseBundledCopy(storage: object): void {
  const file = fileWithBundledCopy(storage);
  if (file === undefined) return;
  throw new DefinitionError(
    `${file} has class-transformer bundled into it, with another copy of its metadata storage, so what its ` +
      'decorators hide cannot be read. Make class-transformer external too, or pass the defaultMetadataStorage of ' +
      "'class-transformer/esm5/storage' as the classTransformerStorage setting.",
  );
}

/**
 * Makes each new class-transformer decorator raise our revision, so that a late `@Exclude` applies from the next
 * call.
 */
function watch(storage: Storage): Storage {
  const adders = storage as unknown as Record<string, (record: { target: Class }) => void>;
  for (const name of ['addExposeMetadata', 'addExcludeMetadata', 'addTransformMetadata', 'addTypeMetadata']) {
    const add = adders[name];
    adders[name] = (record): void => {
      add?.call(storage, record);
      index.revision++;
    };
  }
  return storage;
}
