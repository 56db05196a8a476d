import { type Dictionary, isList } from '../../contract/objects';

interface Node<T> {
  value?: T;
  next?: Map<unknown, Node<T>>;
}

const MOST_NODES = 1000;
/** A longer text may be a client's, and is not worth its memory. */
const LONGEST_TEXT = 1000;

/**
 * A cache keyed by a group, a view or a list. It spares the commonest calls, such as `serialize(user, ['admin'])`,
 * from building a text key: a list is looked up item by item in a tree of maps.
 */
export class Shortcuts<T> {
  private lists: Node<T> = {};
  private singles = new Map<unknown, T>();
  private size = 0;

  get(how: unknown): T | undefined {
    if (!isList(how)) return this.singles.get(how);
    let node: Node<T> | undefined = this.lists;
    for (let index = 0; node && index < how.length; index++) node = node.next?.get(how[index]);
    return node?.value;
  }

  clear(): void {
    [this.lists, this.singles, this.size] = [{}, new Map<unknown, T>(), 0];
  }

  set(how: unknown, value: T): void {
    this.size += isList(how) ? how.length : 1;
    if (this.size > MOST_NODES) {
      this.clear();
    } else if (isList(how)) {
      let node = this.lists;
      for (const name of how) {
        const next = (node.next ??= new Map<unknown, Node<T>>());
        next.set(name, (node = next.get(name) ?? {}));
      }
      node.value = value;
    } else {
      this.singles.set(how, value);
    }
  }
}

/**
 * A key for `Shortcuts`, if each option but `data` is a scalar, a list of texts or the class in `type`. Any other
 * value may change while it stays the same object.
 */
export function keyOfSimpleOptions(options: Dictionary, method: string): unknown[] | undefined {
  if (Object.getOwnPropertySymbols(options).length > 0) return undefined;
  const key: unknown[] = [method];
  for (const name of Object.keys(options)) {
    const value = options[name];
    if (name === 'data') continue;
    if (value === undefined || isScalar(value) || (name === 'type' && typeof value === 'function'))
      key.push(name, value);
    else if (isList(value) && value.length < MOST_NODES && value.every(isScalar))
      key.push(name, Array, value.length, ...value);
    else return undefined;
  }
  return key;
}

/** Options that can be kept: the caller may change its lists afterwards, and `data` belongs to one call. */
export function copyWithoutData(options: Dictionary): Dictionary {
  const entries = Object.entries(options).map(([name, value]) => [name, isList(value) ? [...value] : value]);
  return { ...(Object.fromEntries(entries) as Dictionary), data: undefined };
}

function isScalar(value: unknown): boolean {
  return typeof value === 'string'
    ? value.length <= LONGEST_TEXT
    : typeof value === 'number' || typeof value === 'boolean';
}
