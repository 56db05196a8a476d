import { randomUUID } from 'node:crypto';
import type { DataSource } from 'typeorm';
import { Serializer } from 'typeorm-serializer';
import { classValidator } from 'typeorm-serializer/class-validator';
import { Country } from './entities/country';
import { ANONYMOUS } from './request-data';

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
