import type { EntityMetadata, EntitySchema, getMetadataArgsStorage } from 'typeorm';
import { EntitySchemaTransformer } from 'typeorm/entity-schema/EntitySchemaTransformer';
import type { Target } from './target';

type Storage = ReturnType<typeof getMetadataArgsStorage>;

const LISTS = [
  'tables',
  'columns',
  'generations',
  'embeddeds',
  'relations',
  'relationIds',
  'joinColumns',
  'joinTables',
  'inheritances',
  'discriminatorValues',
  'uniques',
  'indices',
] as const;

/**
 * A mapping as TypeORM's decorators record it. Every other source is brought into this form, so that
 * one reader serves them all and the result is the same with and without a `DataSource`.
 */
export type MappingArgs = Pick<Storage, (typeof LISTS)[number]>;
export type Args<List extends keyof MappingArgs> = MappingArgs[List][number];

export function argsOfSchema(schema: EntitySchema): MappingArgs {
  return new EntitySchemaTransformer().transform([schema]);
}

/**
 * Converts a `DataSource`'s built metadata. It is for a schema that was loaded by a file pattern, whose
 * `EntitySchema` object we never see.
 */
export function argsOfMetadata(metadata: EntityMetadata): MappingArgs {
  const args = Object.fromEntries(LISTS.map((list) => [list, []])) as unknown as MappingArgs;
  const { target, discriminatorColumn, discriminatorValue } = metadata;
  args.tables.push({ target, name: metadata.givenTableName, type: metadata.tableType });
  if (discriminatorColumn) {
    args.inheritances.push({ target, pattern: 'STI', column: { name: discriminatorColumn.propertyName } });
    args.discriminatorValues.push({ target, value: discriminatorValue });
  }
  for (const { columns } of [...metadata.uniques, ...metadata.indices.filter(({ isUnique }) => isUnique)])
    args.uniques.push({ target, columns: columns.map(({ propertyPath }) => propertyPath) });
  // A single-table parent also lists the members of its children.
  const children = new Set<unknown>(metadata.childEntityMetadatas.map((child) => child.target));
  const isOwn = (member: { target?: unknown }): boolean => !children.has(member.target);
  addMembers(args, target as Target, {
    columns: metadata.ownColumns.filter(isOwn),
    relations: metadata.ownRelations.filter(isOwn),
    relationIds: metadata.relationIds.filter(isOwn),
    embeddeds: metadata.embeddeds,
  });
  return args;
}

type Members = Pick<EntityMetadata, 'columns' | 'relations' | 'relationIds' | 'embeddeds'>;

function addMembers(args: MappingArgs, target: Target, members: Members): void {
  for (const column of members.columns.filter(({ isVirtual }) => !isVirtual)) {
    args.columns.push(columnArgs(target, column));
  }
  for (const relation of members.relations) addRelation(args, target, relation);
  for (const { propertyName, relation, queryBuilderFactory } of members.relationIds) {
    args.relationIds.push({ target, propertyName, relation: relation.propertyPath, queryBuilderFactory });
  }
  for (const embedded of members.embeddeds) {
    const { propertyName, isArray, type } = embedded;
    args.embeddeds.push({ target, propertyName, isArray, type: () => type });
    addMembers(args, type as Target, embedded);
  }
}

function columnArgs(target: Target, column: Members['columns'][number]): Args<'columns'> {
  const modes = [
    ['createDate', column.isCreateDate],
    ['updateDate', column.isUpdateDate],
    ['deleteDate', column.isDeleteDate],
    ['version', column.isVersion],
    ['virtual-property', column.isVirtualProperty],
    ['objectId', column.isObjectId],
  ] as const;
  const { propertyName, type, length, precision, scale, unsigned, transformer, asExpression } = column;
  return {
    target,
    propertyName,
    mode: modes.find(([, holds]) => holds)?.[0] ?? 'regular',
    options: {
      ...{ type, length, precision, scale, unsigned, transformer, asExpression },
      name: column.givenDatabaseName,
      charset: column.charset,
      collation: column.collation,
      default: column.default,
      enum: column.enum,
      array: column.isArray,
      nullable: column.isNullable,
      primary: column.isPrimary,
      select: column.isSelect,
      generated: column.isGenerated,
    },
  };
}

function addRelation(args: MappingArgs, target: Target, relation: Members['relations'][number]): void {
  const { propertyName, relationType, isLazy } = relation;
  args.relations.push({
    ...{ target, propertyName, relationType, isLazy },
    type: () => relation.inverseEntityMetadata.target,
    inverseSideProperty: relation.inverseRelation?.propertyPath,
    options: {
      eager: relation.isEager,
      nullable: relation.isNullable,
      cascade: relation.isCascadeInsert ? ['insert'] : false,
    },
  });
  const joinArgs = (column: Members['columns'][number]): Args<'joinColumns'> => ({
    target,
    propertyName,
    name: column.databaseNameWithoutPrefixes,
    referencedColumnName: column.referencedColumn?.propertyPath,
  });
  const joinColumns = relation.joinColumns.map(joinArgs);
  if (relation.isManyToManyOwner) {
    const inverseJoinColumns = relation.inverseJoinColumns.map(joinArgs);
    args.joinTables.push({ target, propertyName, joinColumns, inverseJoinColumns });
  } else if (relation.isOwning) {
    args.joinColumns.push(...joinColumns);
  }
}
