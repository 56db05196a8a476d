export type Path = readonly string[];

/** A path as its first name and the text after the first dot. Going one level down then copies no names. */
type SplitPath = readonly [first: string, rest: string | undefined];

/** A set of dot paths, such as `author.name`, relative to one object of the result. `*` matches any name. */
export class PathSet {
  /** A text for cache keys. It is equal for sets of the same paths. */
  readonly key: string;
  private readonly split: readonly SplitPath[];

  private constructor(texts: readonly string[]) {
    this.key = JSON.stringify(texts);
    this.split = texts.map(splitAtFirstDot);
  }

  /** Takes paths such as `'author.name'`. `undefined` stands for the empty set. */
  static of(texts: readonly string[]): PathSet | undefined {
    return texts.length === 0 ? undefined : new PathSet([...new Set(texts)].sort());
  }

  get paths(): Path[] {
    return this.split.map(([first, rest]) => [first, ...(rest?.split('.') ?? [])]);
  }

  get hasWildcards(): boolean {
    return this.key.includes('*');
  }

  /** Whether a path ends at this name. */
  names(name: string): boolean {
    return this.split.some(([first, rest]) => rest === undefined && matches(first, name));
  }

  /** Whether a path ends at this name or leads through it. */
  touches(name: string): boolean {
    return this.split.some(([first]) => matches(first, name));
  }

  /** The paths that continue past this name, without it: below `author`, `author.name` is `name`. */
  below(name: string): PathSet | undefined {
    return PathSet.of(this.split.flatMap(([first, rest]) => (matches(first, name) ? (rest ?? []) : [])));
  }

  /** The paths for an object that is inlined with a prefix: within `bank_`, `bank_iban` is `iban`. */
  withinPrefix(prefix: string): PathSet | undefined {
    return PathSet.of(
      this.split.flatMap(([first, rest]) => {
        if (first !== '*' && !first.startsWith(prefix)) return [];
        const name = first === '*' ? first : first.slice(prefix.length);
        return rest === undefined ? name : `${name}.${rest}`;
      }),
    );
  }
}

function splitAtFirstDot(text: string): SplitPath {
  const dot = text.indexOf('.');
  return dot < 0 ? [text, undefined] : [text.slice(0, dot), text.slice(dot + 1)];
}

function matches(segment: string, name: string): boolean {
  return segment === name || segment === '*';
}
