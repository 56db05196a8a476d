import { AbstractLogger, DataSource } from 'typeorm';
import { isRelation, slotOf } from './members';
import { objectsOf, secretObjectOf } from './objects';

class QueryLog extends AbstractLogger {
  queries = [];
  logQuery(query) {
    this.queries.push(query);
  }
  writeLog() {}
}

/** Generated rows in an sql.js database that has the world's tables. */
export class StoredWorld {
  /** Per relation, the `[ownerId, relatedId]` of each link that is stored. */
  links = new Map();

  /** Stores the rows in place of any earlier ones. */
  static async of(world, rows) {
    world.dataSource ??= await new DataSource({
      type: 'sqljs',
      entities: world.entities.flatMap(({ Class, Subclass }) => [Class, Subclass]),
      logger: new QueryLog(),
      synchronize: true,
    }).initialize();
    const stored = new StoredWorld(world);
    await stored.store(rows);
    return stored;
  }

  constructor(world) {
    this.world = world;
    this.manager = world.dataSource.manager;
    this.queries = world.dataSource.logger.queries;
  }

  async store(rows) {
    const { world, manager } = this;
    await manager.query('PRAGMA foreign_keys = OFF');
    for (const { tableName } of world.dataSource.entityMetadatas)
      await manager.query(`DELETE FROM "${tableName}"`);

    const instances = rows.map((row) => (row.form === 'subclass' ? row : { ...row, form: 'instance' }));
    const objects = [
      ...objectsOf(world, instances, { frozen: false }),
      ...world.entities.map(secretObjectOf),
    ];
    for (const object of objects) {
      const columns = { ...object };
      for (const relation of this.relationsOf(object)) delete columns[slotOf(relation)];
      await manager.insert(object.constructor, columns);
    }
    for (const object of objects)
      for (const relation of this.relationsOf(object)) await this.link(object, relation);
  }

  async link(owner, relation) {
    const query = this.manager
      .createQueryBuilder()
      .relation(this.entityOf(owner).Class, relation.name)
      .of(owner.id);
    const ids = new Set([owner[slotOf(relation)] ?? []].flat().map(({ id }) => id));
    let links = this.links.get(relation) ?? [];
    for (const id of ids) {
      await (relation.kind === 'one' ? query.set(id) : query.add(id));
      // A row of a one-to-many has one owner: the last that took it.
      if (relation.kind === 'many' && !relation.joinTable)
        links = links.filter(([, related]) => related !== id);
      links.push([owner.id, id]);
    }
    this.links.set(relation, links);
  }

  /** The query for the `A`s, without the one that only hidden relations lead to. */
  rootQuery() {
    const query = this.manager.createQueryBuilder(this.world.root.Class, 'root');
    return query.where('root.id != :id', secretObjectOf(this.world.root)).orderBy('root.id');
  }

  /** The `A`s as a `find` would give them that joins every relation to this depth. So many joins are too slow. */
  async joinedRoots(depth) {
    this.rows ??= await Promise.all(
      this.world.entities.map(({ Class }) => this.manager.find(Class, { order: { id: 'ASC' } })),
    );
    return (await this.rootQuery().getMany()).map((root) => this.joined(root, depth));
  }

  joined(row, depth) {
    const copy = Object.assign(new row.constructor(), row);
    for (const relation of depth > 0 ? this.relationsOf(row) : []) {
      const isLinked = ({ id }) =>
        this.links.get(relation).some(([owner, related]) => owner === row.id && related === id);
      const related = this.rows[relation.target].filter(isLinked).map((each) => this.joined(each, depth - 1));
      copy[slotOf(relation)] = relation.kind === 'one' ? (related[0] ?? null) : related;
    }
    return copy;
  }

  entityOf(object) {
    return this.world.entities.find(({ Class }) => object instanceof Class);
  }

  relationsOf(object) {
    return this.entityOf(object).members.filter(isRelation);
  }
}
