import { In } from 'typeorm';
import { isList, isPlainObject } from '../contract/objects';
import { typedText } from '../input/text/typed-text';
import { columnType } from '../input/values/column-type';
import { Fault } from '../input/values/fault';
import { QUERY_SYNTAX } from '../lists/read-query';
import type { ClassModel } from '../metadata/model';
import type { Models } from '../metadata/models';
import type { DatabaseKind } from '../orm/mapping/database-kind';
import type { ColumnMapping } from '../orm/mapping/mapping';

// A route hands its parameters on as text. Were `'1x'` compared with an integer, PostgreSQL would fail, and MySQL
// would find row 1.

/** A value for a column, or a `Fault` if no row can have it. Instances, such as a `Date` or an operator, stay as they are. */
export function keyValueOf(value: unknown, column: ColumnMapping, database: DatabaseKind): unknown {
  const isFromClient =
    ['string', 'number', 'boolean'].includes(typeof value) || isList(value) || isPlainObject(value);
  if (!isFromClient) return value;
  const { schema, read } = columnType({ ...column, nullable: false }, database);
  const isForText =
    typeof value === 'number' && column.kind === 'text' && !column.transformer && !column.choices;
  const typed =
    typeof value === 'string'
      ? typedText(value, schema, QUERY_SYNTAX, read)
      : isForText
        ? String(value)
        : value;
  return typed instanceof Fault ? typed : read(typed);
}

/** A `where` whose values have their columns' types. One that its column cannot hold matches no row. */
export function withKeyValues(
  where: unknown,
  model: ClassModel,
  models: Models,
  database: DatabaseKind,
): unknown {
  if (isList(where)) return where.map((each) => withKeyValues(each, model, models, database));
  if (!isPlainObject(where)) return where;
  const typedEntry = ([name, value]: [string, unknown]): [string, unknown] => {
    const { column, type } =
      model.properties.find((member) => member.name === name && member.kind !== 'virtual') ?? {};
    if (!column) return [name, type ? withKeyValues(value, models.of(type), models, database) : value];
    const typed = keyValueOf(value, column, database);
    return [name, typed instanceof Fault ? In([]) : typed];
  };
  return Object.fromEntries(Object.entries(where).map(typedEntry));
}
