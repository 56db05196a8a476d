import type { FindOperator } from 'typeorm';
import type { Dictionary } from '../../contract/objects';
import { dataSourceOf, type OrmColumn } from '../mapping/orm-metadata';
import type { Field, Sql, Table } from '../query/nodes';
import { foreign, parameter, parameters } from '../query/sql';

/** The method that turns `post.createdAt` into `"post"."created_at"`. TypeORM renamed it in 0.3. */
interface Replacing {
  replacePropertyNamesForTheWholeQuery?(text: string): string;
  replacePropertyNamesInTheWholeQuery?(text: string): string;
}

/** The SQL of a `Raw()` operator, which gets its column as TypeORM would name it, such as `post.createdAt`. */
export function rawSql(operator: FindOperator<unknown>, field: Field, declared: Dictionary): Sql {
  const table = field.of as Table;
  const { metadata } = table;
  return foreign((writer) => {
    const alias = writer.aliasOf(table);
    const column = field.value ? writer.text(field) : `${alias}.${(field.column as OrmColumn).propertyPath}`;
    const given = `(${operator.getSql?.(column) ?? `${column} = ${String(operator.value)}`})`;
    const builder = dataSourceOf(metadata).createQueryBuilder(metadata.target, alias) as unknown as Replacing;
    const text =
      builder.replacePropertyNamesForTheWholeQuery?.(given) ??
      builder.replacePropertyNamesInTheWholeQuery?.(given) ??
      given;
    // Two rules may use one name for different values, so the user's parameters are bound like the library's own.
    return text.replace(/:(\.\.\.)?([\w.]+)/g, (whole, spread: string | undefined, name: string) => {
      if (!Object.hasOwn(declared, name)) return whole;
      return writer.text(spread ? parameters(declared[name] as unknown[]) : parameter(declared[name]));
    });
  }, table);
}
