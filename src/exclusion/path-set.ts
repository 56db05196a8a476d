export type Path = readonly string[];

/** A set of dot paths, such as `author.name`, relative to one object of the result. `*` matches any name. */
export class PathSet {
  /** A text for cache keys. It is equal for sets of the same paths. */
  readonly key: string;

  private constructor(readonly paths: readonly Path[]) {
    this.key = JSON.stringify(paths);
  }

  /** `undefined` stands for the empty set. */
  static of(paths: readonly Path[]): PathSet | undefined {
    if (paths.length === 0) return undefined;
    const byText = new Map(paths.map((path) => [path.join('.'), path]));
    return new PathSet([...byText.keys()].sort().map((text) => byText.get(text) as Path));
  }

  /** Whether a path ends at this name. */
  names(name: string): boolean {
    return this.paths.some((path) => path.length === 1 && matches(path[0], name));
  }

  /** Whether a path ends at this name or leads through it. */
  touches(name: string): boolean {
    return this.paths.some((path) => matches(path[0], name));
  }

  /** The paths that continue past this name, without it: below `author`, `author.name` is `name`. */
  below(name: string): PathSet | undefined {
    return PathSet.of(
      this.paths.filter((path) => path.length > 1 && matches(path[0], name)).map((path) => path.slice(1)),
    );
  }

  /** The paths for an object that is inlined with a prefix: within `bank_`, `bank_iban` is `iban`. */
  withinPrefix(prefix: string): PathSet | undefined {
    return PathSet.of(
      this.paths.flatMap(([first = '', ...rest]) => {
        if (first === '*') return [[first, ...rest]];
        return first.startsWith(prefix) ? [[first.slice(prefix.length), ...rest]] : [];
      }),
    );
  }
}

function matches(segment: string | undefined, name: string): boolean {
  return segment === name || segment === '*';
}
