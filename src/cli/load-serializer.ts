import type { DataSource, EntitySchema } from 'typeorm';
import { ConnectionMetadataBuilder } from 'typeorm/connection/ConnectionMetadataBuilder';
import { isObject, isPlainObject } from '../contract/objects';
import { Serializer, setupOf } from '../serializer';
import { Failure } from './failure';
import { loadModule } from './load-module';

/** The serializer that a module exports, or one that is made of its `settings` or its `DataSource`. */
export async function loadSerializer(path: string): Promise<Serializer> {
  const exported = await loadModule(path);
  const values = [exported, ...(await Promise.all(Object.values(exported)))];
  const theOne = <T>(what: string, is: (value: unknown) => value is T): T | undefined => {
    const [found, another] = new Set(values.filter(is));
    if (another)
      throw new Failure(`${path} exports more than one ${what}. Give -s a module that exports just one.`);
    return found;
  };

  let serializer = theOne('Serializer', (value) => value instanceof Serializer);
  if (!serializer && values.some((value) => isObject(value) && 'registerRelationHandler' in value))
    throw new Failure(
      `${path} uses another copy of typeorm-serializer than this command. Run the project's own, with npx.`,
    );
  if (!serializer) {
    const settings = isPlainObject(exported.settings) ? exported.settings : undefined;
    const dataSource = (settings?.dataSource as DataSource | undefined) ?? theOne('DataSource', isDataSource);
    if (!settings && !dataSource)
      throw new Failure(`${path} must export a Serializer, an object named "settings", or a DataSource.`);
    serializer = new Serializer({ ...settings, dataSource });
  }

  const { dataSource } = setupOf(serializer).settings;
  if (dataSource?.entityMetadatas.length === 0) await buildMetadata(dataSource);
  return serializer;
}

function isDataSource(value: unknown): value is DataSource {
  return isObject(value) && value['@instanceof'] === Symbol.for('DataSource');
}

/** The part of `initialize` that needs no connection. It also loads the entities that are named by a file pattern. */
async function buildMetadata(dataSource: DataSource): Promise<void> {
  const entities = Object.values(dataSource.options.entities ?? []) as (string | EntitySchema)[];
  try {
    const entityMetadatas = await new ConnectionMetadataBuilder(dataSource).buildEntityMetadatas(entities);
    Object.assign(dataSource, { entityMetadatas });
  } catch (error) {
    throw new Failure(`TypeORM could not read the entities of the DataSource: ${String(error)}`);
  }
}
