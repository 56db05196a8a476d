import type { DataSource, EntityMetadata } from 'typeorm';

/** What the limits of a column depend on, beyond its own mapping and the dialect. */
export interface Server {
  /** TypeORM's name for the driver, or `''` without a `DataSource`. */
  readonly driver: string;
  /** Also if it is reached through the driver for MySQL. */
  readonly isMariaDb: boolean;
  /** False until the `DataSource` has connected. */
  readonly isAtLeast: (major: number, minor?: number) => boolean;
  /** Whether TypeORM hands an array of this type to the driver. It turns some into text that is no array. */
  readonly savesArrayOf: (type: string) => boolean;
  /** MongoDB's class for ids. */
  readonly ObjectId: (new (hex: string) => object) | undefined;
}

interface DriverParts {
  readonly version?: string;
  readonly mongodb?: Pick<Server, 'ObjectId'>;
}

export function serverOf(dataSource: DataSource | undefined): Server {
  const driver = dataSource?.driver as DriverParts | undefined;
  return {
    driver: dataSource?.options.type ?? '',
    isMariaDb: dataSource?.options.type === 'mariadb' || /mariadb/i.test(driver?.version ?? ''),
    isAtLeast: (major, minor = 0) => {
      const [first = 0, second = 0] = (driver?.version?.match(/\d+/g) ?? []).map(Number);
      return first > major || (first === major && second >= minor);
    },
    savesArrayOf: (type) => {
      const column = { type, isArray: true } as EntityMetadata['columns'][number];
      return !dataSource || Array.isArray(dataSource.driver.preparePersistentValue([], column));
    },
    ObjectId: driver?.mongodb?.ObjectId,
  };
}
