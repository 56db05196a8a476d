import type { Measuring } from '../contract/measuring';
import { DefinitionError } from '../errors/serializer-error';
import { quote, suggest } from '../errors/wording';
import { databaseKindOf } from '../orm/mapping/database-kind';
import { type Measure, measureOfColumn, whyNotMeasured } from '../orm/mapping/measure';
import type { SubsetSource } from './model';
import type { Models } from './models';

/**
 * The column of a sum, an average, a lowest or a highest value. A count, a flag and a list of rows have none.
 * @param owner The name of the member's class, for messages.
 */
export function measureOf(
  { rule, mapped, label }: SubsetSource,
  owner: string,
  models: Models,
): Measure | undefined {
  if (rule.column === undefined) return undefined;
  const gives = rule.gives as Measuring;
  const { name, columns } = models.of(mapped.target);
  const paths = columns.map(({ path }) => path.join('.'));
  const column = columns[paths.indexOf(rule.column)]?.column;
  if (!column)
    throw new DefinitionError(
      `${owner}.${label}: ${name} has no column ${quote(rule.column)}.${suggest(rule.column, paths)}`,
    );
  const reason = whyNotMeasured(gives, column);
  if (reason)
    throw new DefinitionError(
      `${owner}.${label}: ${name}.${rule.column} ${reason}. It has no ${gives} value.`,
    );
  return measureOfColumn(gives, rule.column, column, databaseKindOf(models.catalog.dataSource));
}
