import { Column, DataSource, Entity, ManyToOne, PrimaryColumn } from 'typeorm';
import { Expose } from 'typeorm-serializer';
import { random, range } from './data';

export type Row = Record<string, unknown>;

export const COLUMNS = range(9, (number) => `c${number}`);
export const RELATIONS = ['r0', 'r1', 'r2'];

/**
 * Entities with an id, nine more columns and three shown to-one relations. Each leads to all the others, since `r0`
 * makes a ring. The first has one row, whose relations are all `null`.
 */
export async function connectedModel(size: number): Promise<{ Root: new () => Row; dataSource: DataSource }> {
  const entities = range(size, (number) => {
    const name = `E${size}x${number}`;
    return { [name]: class {} }[name] as new () => Row;
  });
  entities.forEach((Class, index) => {
    const prototype = Class.prototype as object;
    PrimaryColumn('int')(prototype, 'id');
    for (const name of COLUMNS) Column('int', { default: 0 })(prototype, name);
    RELATIONS.forEach((name, position) => {
      const target = position === 0 ? (index + 1) % size : random(index * 3 + position, size);
      ManyToOne(() => entities[target] as new () => Row, { createForeignKeyConstraints: false })(
        prototype,
        name,
      );
      Expose()(prototype, name);
    });
    Entity()(Class);
  });
  const dataSource = await new DataSource({ type: 'sqljs', entities, synchronize: true }).initialize();
  const Root = entities[0] as new () => Row;
  await dataSource.manager.insert(Root, { id: 1 });
  return { Root, dataSource };
}
