import { remember, rememberSome } from '../../contract/memo';
import type { Class } from '../../contract/types';
import type { Catalog } from './catalog';
import type { ColumnMapping, EmbeddedMapping, KeyPart, Mapping, RelationMapping } from './mapping';
import { readColumn } from './read-column';
import { pathOf, RelationReader } from './read-relation';
import { lineageOf, nameOf } from './target';
import type { Target } from './target';

/** The mapping of a class with what it inherits, or `undefined` if TypeORM maps nothing on it. */
export function readMapping(catalog: Catalog, target: Target): Mapping | undefined {
  const lineage = lineageOf(target);
  const reader = new RelationReader(catalog, lineage, (related) => primaryKeyOf(catalog, related));
  const relations = byProperty(catalog.find('relations', lineage)).map((each) => reader.read(each));
  const entity = lineage.findLast((ancestor) => catalog.isEntity(ancestor));
  const mapping: Mapping = {
    entity,
    columns: columnsOf(catalog, lineage).map((column) => withTypeOfKey(column, relations, catalog)),
    embeddeds: embeddedsOf(catalog, lineage),
    relations,
    relationIds: byProperty(catalog.find('relationIds', lineage)).map(([args]) => ({
      name: args.propertyName,
      owner: args.target as Target,
      relation: pathOf(args.relation) ?? '',
    })),
    key: primaryKeyOf(catalog, target),
    ownerOf: rememberSome((relation) =>
      mapping.discriminator ? firstWith(relation, lineage, catalog) : entity,
    ),
    discriminator: entity === undefined ? undefined : discriminatorOf(catalog, entity),
  };
  const members = mapping.columns.length + mapping.embeddeds.length + mapping.relations.length;
  return entity !== undefined || members > 0 ? mapping : undefined;
}

function firstWith(relation: string, lineage: readonly Target[], catalog: Catalog): Target | undefined {
  const [name] = relation.split('.');
  const declarations = [...catalog.find('relations', lineage), ...catalog.find('embeddeds', lineage)];
  const owner = declarations.findLast(({ propertyName }) => propertyName === name)?.target as Target;
  return lineage.slice(lineage.indexOf(owner)).find((each) => catalog.isEntity(each));
}

function columnsOf(catalog: Catalog, lineage: readonly Target[]): ColumnMapping[] {
  const generated = new Set(catalog.find('generations', lineage).map(({ propertyName }) => propertyName));
  return byProperty(catalog.find('columns', lineage)).map((declarations) => {
    const [{ propertyName }] = declarations;
    return readColumn(declarations, {
      generated: generated.has(propertyName),
      server: catalog.server,
      built: catalog.builtColumns.optionsOf(lineage, propertyName),
    });
  });
}

/** TypeORM gives a foreign key the type of the column that it references. This does so before it is initialised. */
function withTypeOfKey(
  column: ColumnMapping,
  relations: readonly RelationMapping[],
  catalog: Catalog,
): ColumnMapping {
  const relation = relations.findLast(({ foreignKeys }) => foreignKeys.includes(column.name));
  if (!relation) return column;
  const referenced = relation.referenced[relation.foreignKeys.indexOf(column.name)];
  const key = columnsOf(catalog, lineageOf(relation.target)).find(({ name }) => name === referenced);
  if (!key) return column;
  const { type, kind } = catalog.dataSource?.isInitialized ? column : key;
  // TypeORM leaves the length out, but a column that is shorter than its key would be of no use.
  return { ...column, type, kind, length: column.length ?? key.length };
}

function embeddedsOf(catalog: Catalog, lineage: readonly Target[]): EmbeddedMapping[] {
  const mayBeList = ['', 'mongodb'].includes(catalog.server.driver);
  return byProperty(catalog.find('embeddeds', lineage)).map(([{ propertyName, target, type, isArray }]) => ({
    name: propertyName,
    owner: target as Target,
    target: type() as Class | string,
    list: isArray && mayBeList,
  }));
}

function primaryKeyOf(catalog: Catalog, target: Target): KeyPart[] {
  const lineage = lineageOf(target);
  const own = columnsOf(catalog, lineage).filter(({ primary }) => primary);
  const embedded = embeddedsOf(catalog, lineage).flatMap(({ name, target: inner }) =>
    primaryKeyOf(catalog, inner).map(({ path, column }) => ({ path: [name, ...path], column })),
  );
  return [...own.map((column) => ({ path: [column.name], column })), ...embedded];
}

function discriminatorOf(catalog: Catalog, entity: Target): Mapping['discriminator'] {
  const [inheritance] = catalog.find('inheritances', lineageOf(entity));
  if (!inheritance) return undefined;
  const [given] = catalog.find('discriminatorValues', [entity]);
  return { property: inheritance.column?.name ?? 'type', value: given ? given.value : nameOf(entity) };
}

function byProperty<T extends { propertyName: string }>(declarations: readonly T[]): [T, ...T[]][] {
  const groups = new Map<string, T[]>();
  for (const declaration of declarations)
    remember(groups, declaration.propertyName, () => []).push(declaration);
  return [...groups.values()] as [T, ...T[]][];
}
