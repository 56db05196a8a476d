import { ALL_FIELDS, type FieldsExclusionStrategy } from '../exclusion/fields-exclusion-strategy';
import type { Path, PathSet } from '../exclusion/path-set';
import type { VersionExclusionStrategy } from '../exclusion/version-exclusion-strategy';
import type { ByClass } from '../handlers/by-class';
import type { Registry } from '../handlers/registry';
import type { Models } from '../metadata/models';
import type { Target } from '../orm/mapping/target';
import type { ClassTransformerOptions } from './class-transformer/options';
import type { CopyDetector } from './copies/copy-detector';
import type { TypeResolver } from './copies/type-resolver';
import type { StrictMode } from './strict/strict-mode';
import type { Shape } from './views/shape';

/**
 * What all calls of one serializer share: class models, handlers and views. A new declaration or registration
 * replaces it.
 */
export interface World {
  readonly models: Models;
  readonly resolver: TypeResolver;
  readonly registry: Registry;
  readonly strictMode: StrictMode;
  readonly copyDetector: CopyDetector;
  readonly views: ReadonlyMap<string, ByClass<Shape>>;
  /** Refuses a group that no class uses, if the settings ask for that. */
  readonly checkGroups: (groups: readonly string[]) => void;
}

/** The options that shape a plan, checked and complete. */
export interface PlanOptions {
  readonly groups: readonly string[];
  readonly ungrouped: 'default' | 'always';
  readonly groupsAt: readonly (readonly [Path, readonly string[]])[];
  /** The call's own `fields` and `omit`, which may be a client's. */
  readonly fields: FieldsExclusionStrategy;
  /** The field lists from the settings and from strategies. The call's own can only narrow them further. */
  readonly serverFields: FieldsExclusionStrategy;
  readonly relations: 'objects' | 'ids';
  readonly expand: PathSet | undefined;
  /** The output paths of relations that a client asked for. */
  readonly include: PathSet | undefined;
  /** The property paths that `include` may name. Absent without an `include`, so that it makes no plans of its own. */
  readonly includable: PathSet | undefined;
  readonly load: PathSet | undefined;
  readonly withDeletedAt: PathSet | undefined;
  readonly maxDepth: number;
  readonly onMaxDepth: 'omit' | 'id' | 'reference';
  readonly onUnloaded: 'omit' | 'error';
  readonly version: VersionExclusionStrategy | undefined;
  readonly skipNull: boolean;
  readonly type: TypeTree | undefined;
  readonly shape: Shape | undefined;
  /** The registered view to look up where no shape is given. */
  readonly viewName: string | undefined;
  /** The call is a `context.serialize`, so its root is somewhere inside another result. */
  readonly nested: boolean;
  /** The value is not the result that the options were meant for. It is an error's body, for example. */
  readonly outsideResult: boolean;
  readonly classTransformer: ClassTransformerOptions | undefined;
}

export type TypeTree = Target | ReadonlyMap<string, TypeTree>;

/** Whether a client may have had a say in these options or this scope, so that each request may bring another. */
export function isChosenByClient({ fields, include }: Pick<PlanOptions, 'fields' | 'include'>): boolean {
  return fields.narrows || include !== undefined;
}

export function withoutClientLists(options: PlanOptions): PlanOptions {
  return { ...options, fields: ALL_FIELDS, include: undefined, includable: undefined };
}
