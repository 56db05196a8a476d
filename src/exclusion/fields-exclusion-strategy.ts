import type { Context, ExclusionStrategy, Paths } from '../contract/context';
import type { PropertyMetadata } from '../contract/metadata';
import type { MemberModel } from '../metadata/model';
import { parsePaths } from './parse-paths';
import { PathSet } from './path-set';
import type { Path } from './path-set';

/** One `fields` list and one `omit` list. No `fields` keeps every key, and `'none'` keeps no key. */
interface Lists {
  readonly fields: PathSet | 'none' | undefined;
  readonly omit: PathSet | undefined;
}

/** A symbol, so that no property of a user's subclass can take the place of the lists. */
const LISTS = Symbol('lists');

/**
 * Keeps only the named output paths, except those in `omit`. Unlike the `fields` option, it does not check that the
 * names exist.
 * @example
 * ```ts
 * const strategy = new FieldsExclusionStrategy('title,author', { omit: 'author.email' });
 * serializer.serialize(article, { exclusion: [strategy] });
 * ```
 */
export class FieldsExclusionStrategy implements ExclusionStrategy {
  /** Lets the serializer cache its answers, rather than ask for each object. */
  readonly cacheKey: string;
  /**
   * A key is shown only if all of these keep it, so a call's lists cannot widen those of the settings.
   * @internal
   */
  readonly [LISTS]: readonly Lists[];

  /** @param fields Dot paths of output keys. `*` matches any key. An empty list keeps everything. */
  constructor(fields: Paths, options?: { omit?: Paths });
  /** @internal */
  constructor(fields: undefined, parsed: { lists: readonly Lists[] });
  constructor(fields: Paths | undefined, options: { omit?: Paths; lists?: readonly Lists[] } = {}) {
    const lists = options.lists ?? [
      { fields: parsePaths('fields', fields), omit: parsePaths('omit', options.omit) },
    ];
    this[LISTS] = lists.filter((each) => each.fields ?? each.omit);
    this.cacheKey = this[LISTS].map(keyOfLists).join('&');
  }

  /** Whether the member is hidden. */
  shouldSkipProperty(property: PropertyMetadata, context: Context): boolean {
    // An inlined member has no key of its own. Its members are checked one by one, under their prefixed keys.
    if ((property as Partial<MemberModel>).rules?.inline) return false;
    // `this` may be a subclass whose own methods have the names of those below.
    const here = context.outputPath.reduce((strategy, key) => strategy.below(key), ALL_FIELDS.and(this));
    const { column, type, originalKey } = property as Partial<MemberModel>;
    const { keyPrefix = '' } = context;
    if (originalKey !== undefined && here.onlyOmitLists.hides(keyPrefix + originalKey)) return true;
    return here.hides(keyPrefix + property.serializedName, !column || type !== undefined);
  }

  /**
   * Whether it can hide anything.
   * @internal
   */
  get narrows(): boolean {
    return this[LISTS].length > 0;
  }

  /** @internal */
  get hasWildcards(): boolean {
    return this[LISTS].some(
      ({ fields, omit }) => omit?.hasWildcards || (fields instanceof PathSet && fields.hasWildcards),
    );
  }

  /**
   * Whether it hides every key, whatever its name.
   * @internal
   */
  get hidesAll(): boolean {
    return this[LISTS].some(({ fields }) => fields === 'none');
  }

  /**
   * Whether it hides this key of the current object.
   * @param hasKeys Whether the value has keys of its own. If not, `key.more` in `fields` does not keep it.
   * @internal
   */
  hides(key: string, hasKeys = true): boolean {
    return this[LISTS].some(({ fields, omit }) => {
      if (fields === 'none' || omit?.names(key)) return true;
      return fields !== undefined && !(hasKeys ? fields.touches(key) : fields.names(key));
    });
  }

  /**
   * The same rule for the value of a key: below `author`, the path `author.name` is `name`.
   * @internal
   */
  below(key: string): FieldsExclusionStrategy {
    return this.move(
      (paths) => paths.below(key),
      (fields) => fields.names(key),
    );
  }

  /**
   * The same rule for an inlined object: within `bank_`, the path `bank_iban` is `iban`.
   * @internal
   */
  withinPrefix(prefix: string): FieldsExclusionStrategy {
    return this.move(
      (paths) => paths.withinPrefix(prefix),
      () => false,
    );
  }

  /**
   * The paths of all its `fields` lists.
   * @internal
   */
  get namedPaths(): Path[] {
    return this[LISTS].flatMap(({ fields }) => (fields instanceof PathSet ? fields.paths : []));
  }

  /**
   * The `omit` lists alone.
   * @internal
   */
  get onlyOmitLists(): FieldsExclusionStrategy {
    return new FieldsExclusionStrategy(undefined, {
      lists: this[LISTS].map(({ omit }) => ({ fields: undefined, omit })),
    });
  }

  /**
   * Hides what either of the two hides.
   * @internal
   */
  and(other: FieldsExclusionStrategy): FieldsExclusionStrategy {
    return new FieldsExclusionStrategy(undefined, { lists: [...this[LISTS], ...other[LISTS]] });
  }

  private move(
    step: (paths: PathSet) => PathSet | undefined,
    keepsAll: (fields: PathSet) => boolean,
  ): FieldsExclusionStrategy {
    if (!this.narrows) return this;
    const lists = this[LISTS].map(({ fields, omit }): Lists => ({
      fields: fields instanceof PathSet ? (keepsAll(fields) ? undefined : (step(fields) ?? 'none')) : fields,
      omit: omit && step(omit),
    }));
    return new FieldsExclusionStrategy(undefined, { lists });
  }
}

export const ALL_FIELDS = new FieldsExclusionStrategy([]);

/** The strategy for the options `fields` and `omit`, which may hold anything that a client sent. */
export function fieldsStrategyOf(
  { fields, omit }: { fields?: unknown; omit?: unknown },
  mostPaths: number,
): FieldsExclusionStrategy {
  const lists = [
    { fields: parsePaths('fields', fields, mostPaths), omit: parsePaths('omit', omit, mostPaths) },
  ];
  return new FieldsExclusionStrategy(undefined, { lists });
}

function keyOfLists({ fields, omit }: Lists): string {
  return `${fields instanceof PathSet ? fields.key : (fields ?? '')}-${omit?.key ?? ''}`;
}

/** The paths of a strategy that `fieldsStrategyOf` made. */
export function pathsOfFields(strategy: FieldsExclusionStrategy): Record<'fields' | 'omit', readonly Path[]> {
  return {
    fields: strategy[LISTS].flatMap(({ fields }) => (fields instanceof PathSet ? fields.paths : [])),
    omit: strategy[LISTS].flatMap(({ omit }) => omit?.paths ?? []),
  };
}
