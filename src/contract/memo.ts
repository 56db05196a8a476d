/** Gives the map's value for `key`. If there is none yet, it stores and gives what `make` returns. */
export function remember<K, V>(
  map: { get(key: K): V | undefined; set(key: K, value: V): unknown },
  key: K,
  make: () => V,
): V {
  let value = map.get(key);
  if (value === undefined) map.set(key, (value = make()));
  return value;
}

/** Caches a function's result for each object, for as long as that object lives. */
export function rememberEach<K extends object, V>(make: (object: K) => V): (object: K) => V {
  const results = new WeakMap<K, V>();
  return (object) => results.get(object) ?? remember(results, object, () => make(object));
}

/**
 * Caches a function's results for the first 256 names only. The names come from data, so a cache of them all could
 * grow without end.
 * @param onKeep Called for each result that is cached.
 */
export function rememberSome<T>(make: (name: string) => T, onKeep?: () => void): (name: string) => T {
  let results: Map<string, T> | undefined;
  return (name) => {
    if (results?.has(name)) return results.get(name) as T;
    const result = make(name);
    if ((results ??= new Map()).size < 256) {
      results.set(name, result);
      onKeep?.();
    }
    return result;
  };
}

/** Wraps `make` so that it runs on the first call only. Later calls give the same result. */
export function once<T>(make: () => T): () => T {
  let result: { value: T } | undefined;
  return () => (result ??= { value: make() }).value;
}

const identities = new WeakMap<object, number>();
let lastIdentity = 0;

/** A number that stands for the object in cache keys. */
export function identityOf(object: object): number {
  return remember(identities, object, () => ++lastIdentity);
}
