import type { EntitySchema } from 'typeorm';
import type { Class } from '../../contract/types';
import { DefinitionError } from '../../errors/serializer-error';
import type { Catalog } from './catalog';
import type { KeyPart, RelationMapping } from './mapping';
import type { Args } from './mapping-args';
import { lineageOf, nameOf } from './target';
import type { Target } from './target';

type JoinColumn = Pick<Args<'joinColumns'>, 'name' | 'referencedColumnName'>;

/**
 * Works out a relation's target and foreign keys from the decorators' records. TypeORM does the same, but only for
 * an initialised `DataSource`.
 */
export class RelationReader {
  constructor(
    private readonly catalog: Catalog,
    private readonly lineage: readonly Target[],
    private readonly primaryKeyOf: (target: Target) => readonly KeyPart[],
  ) {}

  /** @param declarations Every mapping of one property, the parent class's first. A child may narrow the target. */
  read(declarations: readonly Args<'relations'>[]): RelationMapping {
    const [args] = declarations as [Args<'relations'>];
    const { propertyName: name, relationType: kind, options } = args;
    const target = this.targetOf(declarations.at(-1) ?? args);
    const inverse = this.inverseOf(args);
    const joinColumns = this.ofMember('joinColumns', name);
    const holdsForeignKey = kind === 'many-to-one' || (kind === 'one-to-one' && joinColumns.length > 0);

    const key = this.primaryKeyOf(target).map(({ path }) => path.join('.'));
    const pointers = kind === 'many-to-many' ? this.junctionColumns(name, target, inverse) : joinColumns;
    const named = pointers.flatMap(({ referencedColumnName }) => referencedColumnName ?? []);
    const referencesKey = named.length === 0 || String(named.toSorted()) === String(key.toSorted());
    const referenced = referencesKey ? key : named;
    const cascades = (operation: 'insert' | 'update'): boolean =>
      Array.isArray(options.cascade) ? options.cascade.includes(operation) : !!options.cascade;

    return {
      ...{ name, kind, target, inverse, referenced, referencesKey },
      owner: args.target as Target,
      lazy: declarations.some(({ isLazy }) => isLazy),
      many: kind.endsWith('many'),
      eager: declarations.some((each) => each.options.eager),
      owning: holdsForeignKey || this.ofMember('joinTables', name).length > 0,
      nullable: !holdsForeignKey || options.nullable !== false,
      cascadesInsert: cascades('insert'),
      cascadesSave: cascades('insert') || cascades('update'),
      foreignKeys: holdsForeignKey ? referenced.map((each) => this.foreignKey(name, each, joinColumns)) : [],
      idProperty: this.idPropertyOf(name),
    };
  }

  private targetOf({ type, target, propertyName }: Args<'relations'>): Target {
    const related = (typeof type === 'function' ? (type as () => unknown)() : type) as
      Class | EntitySchema | string | undefined;
    if (related !== undefined) return this.catalog.targetOf(related);
    const member = `${nameOf(target as Target)}.${propertyName}`;
    throw new DefinitionError(`The relation ${member} has no target. Look for a circular import.`);
  }

  private inverseOf(args: Args<'relations'>): string | undefined {
    if (!args.isTreeParent && !args.isTreeChildren) return pathOf(args.inverseSideProperty);
    const side = args.isTreeParent ? 'isTreeChildren' : 'isTreeParent';
    return this.catalog.find('relations', this.lineage).find((other) => other[side])?.propertyName;
  }

  /** The columns of the junction table that point to the target. */
  private junctionColumns(name: string, target: Target, inverse: string | undefined): readonly JoinColumn[] {
    const [own] = this.ofMember('joinTables', name);
    if (own) return own.inverseJoinColumns ?? [];
    const tables = this.catalog.find('joinTables', lineageOf(target));
    return tables.find(({ propertyName }) => propertyName === inverse)?.joinColumns ?? [];
  }

  /**
   * The property that holds a relation's foreign key, such as `authorId`: the column whose database name is the
   * join column's.
   */
  private foreignKey(relation: string, referenced: string, joins: readonly JoinColumn[]): string | undefined {
    const { naming } = this.catalog;
    const join = joins.find((each) => each.name && (each.referencedColumnName ?? referenced) === referenced);
    const databaseName = join?.name ?? naming.joinColumnName(relation, referenced.replace(/.*\./, ''));
    return this.catalog
      .find('columns', this.lineage)
      .find(({ propertyName, options }) => naming.columnName(propertyName, options.name, []) === databaseName)
      ?.propertyName;
  }

  /** A `@RelationId` with a query of its own may hold only some of the ids. */
  private idPropertyOf(name: string): string | undefined {
    return this.catalog
      .find('relationIds', this.lineage)
      .find(({ relation, queryBuilderFactory }) => pathOf(relation) === name && !queryBuilderFactory)
      ?.propertyName;
  }

  private ofMember<List extends 'joinColumns' | 'joinTables'>(list: List, name: string): Args<List>[] {
    return this.catalog.find(list, this.lineage).filter(({ propertyName }) => propertyName === name);
  }
}

/** The property path that a selector such as `(post) => post.meta.author` reads. */
export function pathOf(selector: string | ((object: never) => unknown) | undefined): string | undefined {
  if (typeof selector !== 'function') return selector;
  const names: string[] = [];
  const recorder: unknown = new Proxy({}, { get: (_, name) => (names.push(String(name)), recorder) });
  const result = selector(recorder as never);
  return typeof result === 'string' ? result : names.join('.');
}
