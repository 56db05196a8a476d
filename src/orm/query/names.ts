/** PostgreSQL cuts longer names, and so could make two of them equal. */
const MOST_BYTES = 63;

/** Hands out the aliases of one query, or the names of its columns, each of them once. */
export class Names {
  private readonly taken = new Set<string>();
  private readonly mostBytes: number;

  /** @param outer Its names are taken too. It is not changed. */
  constructor(
    mostBytes: number | undefined,
    private readonly outer?: Names,
  ) {
    this.mostBytes = Math.min(mostBytes || MOST_BYTES, MOST_BYTES);
  }

  reserve(names: Iterable<string>): this {
    for (const name of names) this.taken.add(name.toLowerCase());
    return this;
  }

  /** The wanted name if it is free and fits. Otherwise its end, with a number. */
  take(wanted: string): string {
    let name = wanted.replace(/\W/g, '_');
    const stem = name.slice(6 - this.mostBytes);
    // Some databases ignore the case of names.
    for (let number = 2; name.length > this.mostBytes || this.has(name.toLowerCase()); number++)
      name = `${stem}_${number}`;
    this.taken.add(name.toLowerCase());
    return name;
  }

  /** More names, which leave these as they are. */
  fork(): Names {
    return new Names(this.mostBytes, this);
  }

  private has(name: string): boolean {
    return this.taken.has(name) || this.outer?.has(name) === true;
  }
}
