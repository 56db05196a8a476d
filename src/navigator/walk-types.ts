import type { Context, ExclusionStrategy, How, SerializeOptions } from '../contract/context';
import type { Dictionary } from '../contract/objects';
import type { Limits } from '../contract/settings';
import type { Json } from '../contract/types';
import type { ClassModel, MemberModel } from '../metadata/model';
import type { Target } from '../orm/target';
import type { ObjectPlan, Planner, Site } from '../plan/plan';
import type { Pending } from './backlog';
import type { Run } from './run';

/** A part of the result. `undefined` means that it is dropped. */
export type Written = Json | Pending | Output | Written[] | undefined;

export interface Output {
  [key: string]: Written;
}

/** One call, with its options resolved. */
export interface Call {
  readonly planner: Planner;
  readonly engine: Engine;
  readonly limits: Limits;
  readonly data: unknown;
  readonly strategies: readonly ExclusionStrategy[];
  readonly onCycle: NonNullable<SerializeOptions['onCycle']>;
  /** Checks the paths in the options against the classes that were met. Absent if there are none. */
  readonly checkPaths: ((met: Met) => void) | undefined;
  /** Serves `context.serialize`. */
  readonly serializeWithin: (frame: Place, value: unknown, how: How | undefined) => Json;
}

/** What a call met that its options could not tell. */
export interface Met {
  readonly roots: Set<ClassModel>;
  readonly ownKeys: Map<ClassModel, Set<string>>;
  /** The keys that hooks added. */
  readonly addedKeys: Map<ClassModel, Set<string>>;
}

/** A place in the walk, linked to the places around it. It is also the context that callbacks get. */
export interface Place extends Context {
  readonly run: Run;
  readonly parent: Place | undefined;
  /**
   * The very object that was met, which cycles are found by. `object` may be a stand-in for it. Absent where a
   * path only passes through the object.
   */
  readonly source: unknown;
  /** Absent for the root, an envelope and a handler, none of which add to the path. */
  readonly site: Site | undefined;
  readonly plan: ObjectPlan | undefined;
  /** Lists and objects around the values that are written here. */
  readonly nesting: number;
}

/** The place of an object that has a plan. */
export interface ObjectPlace extends Place {
  readonly object: Dictionary;
  readonly site: Site;
  readonly plan: ObjectPlan;
}

/** The loops of a walk. The navigator runs them by reading plans; the compiler generates them. */
export interface Engine {
  writeValue(value: unknown, site: Site, parent: Place, nesting: number): Written;
  /** Writes an instance of the plan's own class. */
  writeInstance(plan: ObjectPlan, object: Dictionary, site: Site, parent: Place, nesting: number): Written;
  /** Writes the planned members of an object whose guards and hooks were seen to. */
  writeMembers(frame: ObjectPlace): Output;
  /** Writes a list's items, and leaves out those that are dropped. */
  writeItems(items: readonly unknown[], site: Site, parent: Place, nesting: number): Written[];
}

/** A relation that the walk is waiting for. */
export interface LoadRequest {
  readonly entity: Dictionary;
  readonly model: ClassModel;
  /** The relation's property path in the entity. */
  readonly relation: string;
  readonly target: Target;
  readonly idsOnly: boolean;
  /** Where the walk met it, for messages. */
  readonly path: string;
}

/** Gives each request its rows or key objects, or `undefined` if the entity has no key to load by. */
export type Loader = (requests: readonly LoadRequest[]) => Promise<unknown[]>;

/** Which class and members an object of the result was written from. */
export interface Origin {
  readonly model: ClassModel;
  readonly members: Map<string, MemberModel>;
}
