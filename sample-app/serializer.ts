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
    csv: { bom: true },
  }).registerRelationHandler(Country);
}
