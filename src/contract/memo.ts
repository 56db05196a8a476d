/** Reads a map, and fills it on the first miss. */
export function remember<K, V>(
  map: { get(key: K): V | undefined; set(key: K, value: V): unknown },
  key: K,
  make: () => V,
): V {
  let value = map.get(key);
  if (value === undefined) map.set(key, (value = make()));
  return value;
}

/** Remembers the first results of a function of names that come from data, of which there may be any number. */
export function rememberSome<T>(make: (name: string) => T): (name: string) => T {
  let results: Map<string, T> | undefined;
  return (name) => {
    if (results?.has(name)) return results.get(name) as T;
    const result = make(name);
    if ((results ??= new Map()).size < 256) results.set(name, result);
    return result;
  };
}

/** A function that computes its result on the first call. */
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
