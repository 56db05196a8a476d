import { isList } from '../contract/objects';

interface Node<T> {
  value?: T;
  next?: Map<unknown, Node<T>>;
}

const MOST_NODES = 1000;

/**
 * A cache keyed by a group, a list of groups or a view. It spares the commonest calls, such as `serialize(user,
 * ['admin'])`, from building a text key: a list is looked up item by item in a tree of maps.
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
