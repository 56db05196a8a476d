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

/**
 * Caches a function's results for the first 256 names only. The names come from data, so a cache of them all could
 * grow without end.
 */
export function rememberSome<T>(make: (name: string) => T): (name: string) => T {
  let results: Map<string, T> | undefined;
  return (name) => {
    if (results?.has(name)) return results.get(name) as T;
    const result = make(name);
    if ((results ??= new Map()).size < 256) results.set(name, result);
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
