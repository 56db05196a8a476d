import { remember } from '../contract/memo';
import { isObject } from '../contract/objects';
import { callbackFailed } from '../errors/failures';
import { quote } from '../errors/wording';
import type { ClassModel, MemberModel } from '../metadata/model';
import type { ObjectPlan } from '../plan/plan';
import type { OutputVisitor } from './output-visitor';
import type { PlainDataVisitor } from './plain-data-visitor';
import type { Position, Visitor } from './visitor';
import { Visited } from './written';
import type { Output, Written } from './written';

/** The class and the members that an object of plain data was written from. */
interface Origin {
  model: ClassModel | undefined;
  readonly members: Map<string, MemberModel>;
}

/** An object or a list that has been started and not yet ended. */
interface Open {
  readonly container: object;
  readonly at: Position;
  readonly plan: ObjectPlan | undefined;
  /** The key that is being written. A list has none. */
  key: string | undefined;
  member: MemberModel | undefined;
}

/**
 * Passes the walk's values on to a format's `Visitor`, as they come.
 *
 * Some parts must be plain data first: a post hook may change its object, and an awaited value is not there yet.
 * Those are built by the plain visitor and shown to the format once they are final. So a format sees each value
 * once, in the order of the result, and never sees one that is dropped afterwards.
 */
export class FormatVisitor<Node> implements OutputVisitor {
  private readonly root: Position = { key: undefined, property: undefined, parent: undefined };
  private readonly open: Open[] = [];
  private readonly origins = new Map<object, Origin>();
  /** The positions of the objects and lists that were open when the rest of the call became plain data. */
  private readonly positions = new Map<object, Position>();
  /** While this is above 0, values are kept as plain data. */
  private plainDepth = 0;

  constructor(
    private readonly name: string,
    private readonly format: () => Visitor<Node>,
    private readonly plain: PlainDataVisitor,
  ) {}

  startObject(plan: ObjectPlan | undefined): Output {
    if (this.plainDepth === 0) return this.start({}, plan);
    const object = this.plain.startObject();
    this.noteOrigin(object, plan);
    return object;
  }

  visitKey(object: Output, key: string, member: MemberModel | undefined): void {
    if (this.plainDepth === 0) {
      const open = this.open.at(-1) as Open;
      open.key = key;
      open.member = member;
    } else if (member) this.origins.get(object)?.members.set(key, member);
  }

  visitValue(object: Output, key: string, value: Written): void {
    this.plain.visitValue(object, key, this.visit(value));
  }

  endObject(object: Output): Written {
    return this.end(object);
  }

  startList(): Written[] {
    return this.plainDepth === 0 ? this.start([], undefined) : [];
  }

  visitItem(list: Written[], item: Written): void {
    this.plain.visitItem(list, this.visit(item));
  }

  endList(list: Written[]): Written {
    return this.end(list);
  }

  asPlainData<T>(write: () => T): T {
    this.plainDepth++;
    try {
      return write();
    } finally {
      this.plainDepth--;
    }
  }

  usePlainData(): void {
    this.plainDepth++;
    for (const { container, at, plan, key, member } of this.open.splice(0)) {
      this.positions.set(container, at);
      this.noteOrigin(container, plan);
      if (key !== undefined) this.visitKey(container as Output, key, member);
    }
  }

  noteCopy(from: object, to: Output, prefix?: string): void {
    const { model, members = [] } = this.origins.get(from) ?? {};
    const origin = remember(this.origins, to, () => ({ model, members: new Map() }));
    for (const [key, member] of members) origin.members.set((prefix ?? '') + key, member);
  }

  /** The text of the whole result. */
  finish(result: Written): string {
    return runFormat(this.name, () =>
      this.format().finish(this.nodeOf(result ?? null, this.root, undefined)),
    );
  }

  private start<T extends object>(container: T, plan: ObjectPlan | undefined): T {
    this.open.push({ container, at: this.nextPosition(), plan, key: undefined, member: undefined });
    return container;
  }

  private end(container: Output | Written[]): Written {
    if (this.plainDepth > 0) return container;
    const { at, plan } = this.open.pop() as Open;
    return this.visited(container, at, plan?.model);
  }

  private visit(value: Written): Written {
    if (this.plainDepth > 0 || value === undefined || value instanceof Visited) return value;
    return this.visited(value, this.nextPosition(), undefined);
  }

  /** This runs for every value, and so does without the closure that `runFormat` takes. */
  private visited(value: Written, at: Position, model: ClassModel | undefined): Visited {
    try {
      return new Visited(this.nodeOf(value, at, model));
    } catch (error) {
      throw formatFailed(this.name, error);
    }
  }

  private nextPosition(): Position {
    const parent = this.open.at(-1);
    return parent ? { key: parent.key, property: parent.member, parent: parent.at } : this.root;
  }

  /** Shows a final value to the format, and first whatever is still plain data inside it. */
  private nodeOf(value: Written, position: Position, model: ClassModel | undefined): Node {
    if (value instanceof Visited) return value.node as Node;
    if (!isObject(value)) return this.format().scalar(value as string | number | boolean | null, position);
    const at = this.positions.get(value) ?? position;
    const nodes: Node[] = [];
    if (Array.isArray(value)) {
      for (const item of value as Written[]) nodes.push(this.innerNodeOf(item, undefined, undefined, at));
      return this.format().list(nodes, at);
    }
    const origin = this.origins.get(value);
    for (const key of Object.keys(value))
      nodes.push(this.innerNodeOf(value[key], key, origin?.members.get(key), at));
    return this.format().object(nodes, at, model ?? origin?.model);
  }

  private innerNodeOf(
    value: Written,
    key: string | undefined,
    property: MemberModel | undefined,
    parent: Position,
  ): Node {
    return value instanceof Visited
      ? (value.node as Node)
      : this.nodeOf(value, { key, property, parent }, undefined);
  }

  private noteOrigin(object: object, plan: ObjectPlan | undefined): void {
    if (plan)
      this.origins.set(object, {
        model: plan.model,
        members: new Map(plan.members.map(({ key, member }) => [key, member])),
      });
  }
}

/** Runs a format's code. An error then names the format, rather than the member that was being written. */
export function runFormat<T>(name: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw formatFailed(name, error);
  }
}

function formatFailed(name: string, error: unknown): unknown {
  return callbackFailed(error, `The format ${quote(name)}`);
}
