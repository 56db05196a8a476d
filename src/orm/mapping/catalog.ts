import { DefaultNamingStrategy, getMetadataArgsStorage } from 'typeorm';
import type { DataSource, EntitySchema, NamingStrategyInterface } from 'typeorm';
import type { Class } from '../../contract/types';
import { BuiltColumns } from './built-columns';
import { argsOfMetadata, argsOfSchema } from './mapping-args';
import type { Args, MappingArgs } from './mapping-args';
import { type Server, serverOf } from './server';
import { isEntitySchema, nameOf } from './target';
import type { Target } from './target';

const decorated = getMetadataArgsStorage();

/** Grows whenever a TypeORM decorator maps something. */
export function mappingRevision(): number {
  return decorated.tables.length + decorated.columns.length + decorated.relations.length;
}

/** Everything that is mapped, from decorators, schemas and a `DataSource` that may not be initialised. */
export class Catalog {
  readonly naming: NamingStrategyInterface;
  readonly server: Server;
  readonly builtColumns: BuiltColumns;
  private readonly sources: MappingArgs[] = [decorated];
  private readonly schemas = new Map<Target, EntitySchema>();
  private readonly connected: ReadonlySet<unknown>;

  /** @param annotated Schemas that are known without a `DataSource`. Of two with one name, the later counts. */
  constructor(
    readonly dataSource: DataSource | undefined,
    annotated: readonly EntitySchema[],
  ) {
    this.naming = dataSource?.namingStrategy ?? new DefaultNamingStrategy();
    const listed: unknown[] = Object.values(dataSource?.options.entities ?? []);
    const built = dataSource?.entityMetadatas ?? [];
    this.server = serverOf(dataSource);
    this.builtColumns = new BuiltColumns(built);
    this.connected = new Set([...listed, ...built.map(({ target }) => target)]);

    for (const schema of [...listed.filter(isEntitySchema), ...annotated.toReversed()]) this.learn(schema);
    for (const metadata of built) {
      if (!metadata.isJunction && !this.isEntity(metadata.target as Target)) {
        this.sources.push(argsOfMetadata(metadata));
      }
    }
  }

  /** The target that a class, a schema or an entity name stands for. An unknown name stays as it is. */
  targetOf(type: Class | EntitySchema | string): Target {
    if (isEntitySchema(type)) return this.learn(type);
    if (typeof type !== 'string' || this.schemas.has(type)) return type;
    const named = this.all('tables').filter(({ target, name }) => {
      return name === type || nameOf(target as Target) === type;
    });
    const table = named.find(({ target }) => this.connected.has(target)) ?? named.at(-1);
    return (table?.target as Target | undefined) ?? type;
  }

  schemaOf(target: Target): EntitySchema | undefined {
    return this.schemas.get(target);
  }

  /** Whether this very class or schema is mapped to a table or view. Its ancestors do not count. */
  isEntity(target: Target): boolean {
    return this.find('tables', [target]).length > 0;
  }

  /** Whether one of these classes has an `@AfterLoad` method. */
  hasAfterLoad(lineage: readonly Target[]): boolean {
    return decorated.entityListeners.some(
      ({ target, type }) => type === 'after-load' && lineage.includes(target as Target),
    );
  }

  entities(): Target[] {
    const all = this.all('tables').map(({ target }) => target as Target);
    const own = all.filter((target) => this.connected.has(target) || this.schemas.has(target));
    return this.connected.size > 0 && own.length > 0 ? own : all;
  }

  /**
   * The entries of one of TypeORM's lists, such as `'columns'`, that these targets declared, in the order of the
   * targets.
   */
  find<List extends keyof MappingArgs>(list: List, targets: readonly Target[]): Args<List>[] {
    const all = this.all(list);
    return targets.flatMap((target) => all.filter((args) => args.target === target));
  }

  all<List extends keyof MappingArgs>(list: List): Args<List>[] {
    return ([] as Args<List>[]).concat(...this.sources.map((source) => source[list]));
  }

  private learn(schema: EntitySchema): Target {
    const target = targetOfSchema(schema);
    if (this.schemas.has(target)) return target;
    this.schemas.set(target, schema);
    this.sources.push(argsOfSchema(schema));
    this.adoptEmbeddeds(schema);
    return target;
  }

  /**
   * Registers the schemas of a schema's embeddeds, so that what `annotate` put on them is found. Their columns were
   * already read with the owner's.
   */
  private adoptEmbeddeds(owner: EntitySchema): void {
    for (const embedded of Object.values(owner.options.embeddeds ?? {})) {
      if (!embedded) continue;
      this.schemas.set(targetOfSchema(embedded.schema), embedded.schema);
      this.adoptEmbeddeds(embedded.schema);
    }
  }
}

function targetOfSchema({ options }: EntitySchema): Target {
  return (options.target as Class | undefined) ?? options.name;
}
