import * as orm from 'typeorm';
import { isList } from './find-model';

// Declares a model's entities to TypeORM, by decorators or as an `EntitySchema`.

const RELATIONS = {
  'many-to-one': orm.ManyToOne,
  'one-to-many': orm.OneToMany,
  'one-to-one': orm.OneToOne,
  'many-to-many': orm.ManyToMany,
};

const named = (name, Parent = class {}) => ({ [name]: class extends Parent {} })[name];

/** What stands for an entity in a call to TypeORM or to the serializer. */
export const targetOf = (entity, subclass) => entity.subclasses?.[subclass] ?? entity.Class ?? entity.schema;

/** @returns The `entities` of a `DataSource`. */
export function mapEntities({ entities }) {
  for (const entity of entities) {
    if (entity.style !== 'schema') entity.Class = named(entity.name);
    if (!entity.hasSubclasses) continue;
    const Child = named(`${entity.name}Child`, entity.Class);
    const Grandchild = named(`${entity.name}Grandchild`, Child);
    entity.subclasses = { Child, Grandchild, Sibling: named(`${entity.name}Sibling`, entity.Class) };
  }
  return entities.flatMap((entity) =>
    entity.style === 'decorators' ? decorate(entity) : (entity.schema = schemaOf(entity)),
  );
}

function orderOf({ defaultOrder, keys }) {
  return (
    defaultOrder &&
    Object.fromEntries(['rank', ...keys.map(({ name }) => name)].map((name) => [name, defaultOrder]))
  );
}

const columnOptionsOf = ({ options, databaseName, isKey }) => ({
  ...options,
  name: databaseName,
  primary: isKey,
});

const relatedOf = ({ target, targetSubclass }) =>
  target.Class ? () => targetOf(target, targetSubclass) : target.name;

/** Without constraints, rows that point to each other can be inserted in any order. */
const relationOptionsOf = ({ eager, lazy }) => ({ eager, lazy, createForeignKeyConstraints: false });

function joinTableOf({ name, entity, target }) {
  const columns = (side, { keys }) =>
    keys.map((key) => ({ name: `${side}_${key.name}`, referencedColumnName: key.name }));
  return { name, joinColumns: columns('from', entity), inverseJoinColumns: columns('to', target) };
}

function decorate(entity) {
  const subclasses = Object.values(entity.subclasses ?? {});
  decorateMembers(entity);
  orm.Entity({ orderBy: orderOf(entity) })(entity.Class);
  if (entity.hasSubclasses) orm.TableInheritance({ column: { type: 'varchar', name: 'kind' } })(entity.Class);
  for (const Subclass of subclasses) orm.ChildEntity()(Subclass);
  return [entity.Class, ...subclasses];
}

function decorateMembers(owner) {
  for (const member of owner.members)
    for (const decorator of decoratorsOf(member))
      decorator(targetOf(owner, member.subclass).prototype, member.name);
}

function decoratorsOf(member) {
  const { kind, options, inverse, joinColumns } = member;
  if (kind === 'relationId') return [orm.RelationId(member.relation.name)];
  if (kind === 'embedded') {
    member.Class = named(member.name);
    decorateMembers(member);
    return [orm.Column(() => member.Class, { prefix: false })];
  }
  if (kind === 'relation') {
    const relation = RELATIONS[member.relationKind](
      relatedOf(member),
      inverse?.path,
      relationOptionsOf(member),
    );
    if (!joinColumns) return [relation];
    if (isList(member)) return [relation, orm.JoinTable(joinTableOf(member))];
    return [relation, orm.JoinColumn(joinColumns), ...(member.isIndexed ? [orm.Index()] : [])];
  }
  const Column = options.query ? orm.VirtualColumn : options.deleteDate ? orm.DeleteDateColumn : orm.Column;
  return [Column(columnOptionsOf(member))];
}

function schemaOf(owner) {
  const section = (kinds, optionsOf) =>
    Object.fromEntries(
      owner.members.filter(({ kind }) => kinds.includes(kind)).map((each) => [each.name, optionsOf(each)]),
    );
  return new orm.EntitySchema({
    name: (owner.entity?.name ?? '') + owner.name,
    target: owner.Class,
    orderBy: orderOf(owner),
    columns: section(['column', 'foreignKey'], columnOptionsOf),
    embeddeds: section(['embedded'], (embedded) => ({ schema: schemaOf(embedded), prefix: false })),
    relationIds: section(['relationId'], ({ relation }) => ({ relationName: relation.name })),
    relations: section(['relation'], (relation) => ({
      ...relationOptionsOf(relation),
      type: relation.relationKind,
      target: relatedOf(relation),
      inverseSide: relation.inverse?.path,
      ...(relation.joinColumns &&
        (isList(relation) ? { joinTable: joinTableOf(relation) } : { joinColumn: relation.joinColumns })),
    })),
  });
}
