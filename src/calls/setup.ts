import type { EntitySchema } from 'typeorm';
import { isPlainObject } from '../contract/objects';
import type { Limits, SerializerSettings } from '../contract/settings';
import type { EntityType } from '../contract/types';
import { index } from '../decorators/storage';
import { invalidOption } from '../errors/serializer-error';
import type { ByClass } from '../handlers/by-class';
import { Registry } from '../handlers/registry';
import { ClassTransformerRules } from '../metadata/class-transformer/read-decorators';
import { checkGroups } from '../metadata/groups';
import type { ClassModel } from '../metadata/model';
import { Models } from '../metadata/models';
import { namingOf } from '../metadata/naming';
import { Catalog, mappingRevision } from '../orm/mapping/catalog';
import { isEntitySchema } from '../orm/mapping/target';
import { isBuilder, schemaOf } from '../orm/typeorm/builder';
import { CopyDetector } from '../plan/copies/copy-detector';
import { MAPPED_TYPES } from '../plan/copies/mapped-types';
import { TypeResolver } from '../plan/copies/type-resolver';
import type { World } from '../plan/plan-options';
import { StrictMode } from '../plan/strict/strict-mode';
import type { Shape } from '../plan/views/shape';
import { Calls, type ResolvedCall } from './options/calls';
import { anEntityType, checkSettings, type Method } from './options/check-options';
import { engineFor } from './options/choose-engine';
import { targetOfType } from './options/read-options';

/** Adds a handler, a view or the like to a `World` that is being built. Only then can entity names be resolved. */
export type Registration = (world: World & { readonly views: Map<string, ByClass<Shape>> }) => void;

/**
 * A serializer's settings and registrations. The class models and plans that are derived from them (the `World` and
 * its `Calls`) are rebuilt after any new decorator, registration or TypeORM mapping.
 */
export class Setup {
  readonly settings: SerializerSettings;
  /** The classes that each view name was registered for. */
  readonly viewTypes = new Map<string, EntityType[]>();
  private readonly limits: Limits;
  /** Kept across rebuilds, since it remembers which warnings were given and which objects are results. */
  private readonly strictMode: StrictMode;
  private readonly registrations: Registration[] = [];
  /** Schemas that a call or a registration named, which the `DataSource` may not list. */
  private readonly schemas = new Set<EntitySchema>();
  private built: { readonly calls: Calls; readonly revision: number; readonly entities: unknown } | undefined;

  constructor(settings: SerializerSettings) {
    this.limits = checkSettings(settings);
    this.settings = { ...settings };
    this.strictMode = new StrictMode(settings.strict);
    this.learn(settings.type);
  }

  get calls(): Calls {
    const { built } = this;
    const entities = this.settings.dataSource?.entityMetadatas;
    if (built?.revision === revision() && built.entities === entities) return built.calls;
    const calls = this.build();
    this.built = { calls, revision: revision(), entities };
    return calls;
  }

  register(type: unknown, registration: Registration): void {
    this.learn(type);
    this.registrations.push(registration);
    this.built = undefined;
  }

  /** Remembers each `EntitySchema` in a `type` option, such as `{ items: UserSchema }`. */
  learn(type: unknown): void {
    if (isPlainObject(type)) Object.values(type).forEach((inner) => this.learn(inner));
    if (!isEntitySchema(type) || this.schemas.has(type)) return;
    this.schemas.add(type);
    this.built = undefined;
  }

  /**
   * Both `type` and `how` may name an `EntitySchema` that is new to this serializer, which rebuilds all models. So
   * the model is looked up last.
   */
  resolveFor(type: EntityType, how: unknown, method: Method = 'describe'): [ClassModel, ResolvedCall] {
    this.learn(type);
    const call = this.resolve(how, method);
    return [this.modelOf(type), call];
  }

  modelOf(type: EntityType): ClassModel {
    if (!anEntityType.accepts(type))
      throw invalidOption(`The first argument must be ${anEntityType.expected}.`);
    this.learn(type);
    const { models } = this.calls.world;
    return models.of(targetOfType(type, models.catalog));
  }

  /** A query builder knows the `EntitySchema` of its rows, even if the settings do not. */
  resolveAsync(value: unknown, how: unknown, method: Method): ResolvedCall {
    if (isBuilder(value)) this.learn(schemaOf(value));
    return this.resolve(how, method);
  }

  resolve(how: unknown, method: Method): ResolvedCall {
    if (isPlainObject(how) && how.type !== undefined) this.learn(how.type);
    return this.calls.resolve(how, method);
  }

  private build(): Calls {
    const { settings } = this;
    const models = new Models({
      catalog: new Catalog(settings.dataSource, [...index.schemas.keys(), ...this.schemas]),
      classTransformer: new ClassTransformerRules(settings.classTransformerStorage),
      mappedTypes: MAPPED_TYPES,
      naming: namingOf(settings.naming),
      policy: settings.exclusionPolicy ?? 'none',
      includeUndeclared: settings.undeclared === 'include',
      ignoreToJson: settings.toJSON === 'ignore',
    });
    const world = {
      models,
      resolver: new TypeResolver(models),
      registry: new Registry(),
      strictMode: this.strictMode,
      copyDetector: new CopyDetector(models, this.strictMode),
      views: new Map(),
      checkGroups: (groups: readonly string[]) => settings.strictGroups && checkGroups(groups, models),
    };
    for (const registration of this.registrations) registration(world);
    return new Calls(world, settings, this.limits, (planner) => engineFor(planner, settings.compile ?? true));
  }
}

/** Both counters only grow, so their sum changes whenever either does. */
function revision(): number {
  return index.revision + mappingRevision();
}
