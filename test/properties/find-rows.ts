import { DataSource } from 'typeorm';
import { pick } from './find-arbitraries';
import { mapEntities, targetOf } from './find-mapping';
import { isList, relationsOf } from './find-model';

// Stores a model's generated rows, and links them.

export const subclassOf = (entity, row) =>
  entity.hasSubclasses ? [undefined, 'Child', 'Grandchild', 'Sibling'][row.subclass] : undefined;

export function isOf(subclass, entity, row) {
  const own = subclassOf(entity, row);
  return !subclass || subclass === own || (subclass === 'Child' && own === 'Grandchild');
}

export const keyOf = (entity, row) =>
  Object.fromEntries(entity.keys.map(({ name, valueOf }) => [name, valueOf(entity.rows.indexOf(row) + 1)]));

/** Maps a model, gives it its rules and stores its rows, for the time that `work` takes. */
export async function withRows(model, database, applyRules, work) {
  const dataSource = new DataSource({ ...database.dataSource.options, entities: mapEntities(model) });
  applyRules(model);
  await dataSource.initialize();
  try {
    await dataSource.synchronize(true);
    await storeRows(model, dataSource.manager);
    await work(dataSource);
  } finally {
    await dataSource.destroy();
  }
}

async function storeRows({ entities }, manager) {
  for (const entity of entities)
    for (const row of entity.rows)
      await manager.insert(targetOf(entity, subclassOf(entity, row)), {
        ...valuesOf(entity, row),
        ...keyOf(entity, row),
      });

  for (const relation of entities.flatMap(relationsOf).filter((each) => each.joinColumns && isList(each))) {
    const { entity, subclass, name, target } = relation;
    for (const row of entity.rows.filter((each) => isOf(subclass, entity, each)))
      for (const key of linkedKeys(relation, row))
        await manager.query(
          `INSERT INTO ${name} (${columnsOf('from', entity)}, ${columnsOf('to', target)}) VALUES (${sqlOf(keyOf(entity, row))}, ${sqlOf(key)})`,
        );
  }
}

// TypeORM's `relation().add` mishandles composite and transformed keys, so junction rows are inserted as SQL.
const columnsOf = (side, { keys }) => keys.map(({ name }) => `${side}_${name}`).join();
const sqlOf = (key) =>
  Object.values(key)
    .map((value) => `'${String(value).replace('#', '').replace("'", "''")}'`)
    .join();

export function valuesOf(owner, row) {
  const values = {};
  for (const [at, member] of owner.members.entries()) {
    const { name, kind, entity, subclass, joinColumns, foreignKeys = [] } = member;
    if (!isOf(subclass, entity, row)) continue;
    if (kind === 'embedded') values[name] = valuesOf(member, row);
    if (kind === 'column' && !member.options.query)
      values[name] =
        name === 'deletedAt' ? (row.isDeleted ? new Date(1e12) : null) : member.valueOf(row.value + at);
    if (!joinColumns || isList(member)) continue;
    const [key = null] = linkedKeys(member, row);
    // TypeORM applies a key's transformer to a foreign key only where that is a declared column.
    values[name] = key && { ...key, id: member.target.keys[0].options.transformer?.to(key.id) ?? key.id };
    foreignKeys.forEach((column, part) => (values[column.name] = key && Object.values(key)[part]));
  }
  return values;
}

/** The keys of the rows that a row points to. */
export function linkedKeys({ relationKind, index, entity, target, targetSubclass }, row) {
  const keys = target.rows
    .filter((each) => isOf(targetSubclass, target, each))
    .map((each) => keyOf(target, each));
  const number = row.links[index];
  if (relationKind === 'many-to-many') return keys.filter((_, at) => (number >> at) % 2 === 1);
  if (number % 5 === 0 || keys.length === 0) return [];
  return relationKind === 'one-to-one'
    ? keys.reverse().splice(entity.rows.indexOf(row), 1)
    : [pick(keys, number)];
}
