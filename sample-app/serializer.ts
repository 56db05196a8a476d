import { randomUUID } from 'node:crypto';
import type { DataSource } from 'typeorm';
import { Serializer } from 'typeorm-serializer';
import { classValidator } from 'typeorm-serializer/class-validator';
import dataSource from '../ormconfig';
import { Country } from './entities/country';
import { ANONYMOUS, type RequestData } from './request-data';

declare module 'typeorm-serializer' {
  // eslint-disable-next-line @typescript-eslint/no-empty-object-type
  interface SerializerData extends RequestData {}
}

export function createSerializer(dataSource: DataSource): Serializer {
  return new Serializer({
    dataSource,
    strict: true,
    data: ANONYMOUS,
    validate: classValidator(),
    // The explorer orders by keys that its groups may hide. A real app gives all its processes one lasting secret.
    cursorSecret: randomUUID(),
    csv: { bom: true },
  }).registerRelationHandler(Country);
}

/** The command line reads this one, to write `exposure.txt` and `serializer-types.d.ts`. */
export const serializer = createSerializer(dataSource);
