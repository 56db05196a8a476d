import type { EntityManager, EntityMetadata } from 'typeorm';
import { isObject } from '../contract/objects';
import { InputError } from '../errors/input-error';
import { SerializerError } from '../errors/serializer-error';
import { type Draft, type InputPass, MOST_ISSUES, textOfPath } from '../input/input-pass';
import { clientPathOf } from '../input/validation/place-issue';
import { Preview } from '../input/validation/preview';
import { Fault, TAKEN } from '../input/values/fault';
import type { FailedQuery, Violation } from '../orm/dialects/dialect';
import { dialectOf } from '../orm/dialects/dialect-of';
import { dataSourceOf, type OrmColumn } from '../orm/mapping/orm-metadata';
import { queryFailed } from '../orm/query/send';
import { anyRowOf, mainTableOf } from '../orm/query/source';
import { lookUp } from '../orm/rows/look-up';
import { textOfKey } from '../orm/rows/stored-keys';
import { keyIn } from '../orm/typeorm/held-values';
import type { RowChange } from '../orm/typeorm/save';
import { inTransaction } from '../orm/typeorm/transaction';
import type { World } from '../plan/plan-options';

// Turns the database's refusal of a row into issues. Its own message quotes values and names columns, so that is only
// kept as the cause.

/** What a write was saving when it failed. */
export interface Attempt {
  readonly pass: InputPass;
  readonly changes: readonly RowChange[];
}

/** A row of the body that the database may have refused. */
interface Suspect {
  readonly draft: Draft;
  readonly columns: readonly OrmColumn[];
  /** Where the body gave, or could have given, one of those columns. */
  readonly path: string | undefined;
}

const FAULTS = {
  taken: TAKEN,
  missing: new Fault('INVALID', 'Cannot be stored without a value.'),
  invalid: new Fault('INVALID', 'Cannot be stored with these values.'),
};

export function isFailedQuery(error: unknown): error is FailedQuery {
  return isObject(error) && 'driverError' in error && typeof error.query === 'string';
}

/** Call it after the rollback, since it may ask the database which of several rows is the duplicate. */
export async function refusalOf(
  error: FailedQuery,
  { pass, changes }: Attempt,
  manager: EntityManager,
  world: World,
): Promise<unknown> {
  if (isOfListener(tableOf(error), changes, manager)) return error;
  const violation = dialectOf(dataSourceOf(manager)).violationOf(error);
  if (!violation) return queryFailed(error, 'Saving');
  const suspects = suspectsOf(violation, tableOf(error), { pass, changes }, world);
  const named = suspects.filter(({ path }) => path !== undefined);
  if (violation.kind === 'missing' && named.length === 0 && error.query.startsWith('INSERT')) {
    const message =
      "A new row lacks a value that the body cannot give. Pass it in set, or for a nested row assign it in a @PostDeserialize hook. This error's cause names the column.";
    return new SerializerError('QUERY_FAILED', message, { cause: error });
  }

  const culprits =
    named.length < 2 ? named : violation.kind === 'taken' ? await duplicatesAmong(named, manager) : [];
  const ofRow = textOfPath(suspects.length === 1 ? suspects[0]?.draft.at : undefined);
  const paths = culprits.length > 0 ? culprits.slice(0, MOST_ISSUES).map(({ path = '' }) => path) : [ofRow];
  const { code, message } = FAULTS[violation.kind];
  return new InputError(
    paths.map((path) => ({ path, code, message })),
    undefined,
    { cause: error },
  );
}

/** A constraint that is checked at the commit has no query that would tell. */
function tableOf({ query, table }: FailedQuery): unknown {
  return /^(?:INSERT INTO|UPDATE|DELETE FROM) (?:[`"][^`"]*[`"]\.)*[`"]([^`"]+)/.exec(query)?.[1] ?? table;
}

/** Whether the query wrote a table that the save itself does not, as a subscriber's audit log is. */
function isOfListener(table: unknown, changes: readonly RowChange[], manager: EntityManager): boolean {
  const isLinks = ({ tableName, isJunction, isClosureJunction }: EntityMetadata): boolean =>
    tableName === table && (isJunction || isClosureJunction);
  return (
    table !== undefined &&
    !changes.some(({ metadata }) => metadata.tableName === table) &&
    !dataSourceOf(manager).entityMetadatas.some(isLinks)
  );
}

function suspectsOf(
  violation: Violation,
  table: unknown,
  { pass, changes }: Attempt,
  world: World,
): Suspect[] {
  const preview = new Preview(pass, world);
  return changes.flatMap(({ entity, metadata }) => {
    const draft = metadata.tableName === table ? pass.drafts?.get(entity) : undefined;
    if (!draft) return [];
    const columns = columnsOf(violation, metadata);
    const paths = columns
      .flatMap((column) => [column.propertyPath, column.relationMetadata?.propertyPath ?? []].flat())
      .map((path) => clientPathOf(path.split('.'), draft, preview, pass));
    return { draft, columns, path: paths.findLast((path) => path !== undefined) };
  });
}

function columnsOf({ columns, constraint }: Violation, metadata: EntityMetadata): readonly OrmColumn[] {
  const declared = [...metadata.uniques, ...metadata.indices].find(({ name }) => name === constraint);
  if (constraint !== undefined && declared?.columns.length) return declared.columns;
  if (!columns && (constraint === 'PRIMARY' || /^PK_|_pkey$/.test(constraint ?? '')))
    return metadata.primaryColumns;
  // MySQL calls an index that was given no name after its column.
  return (columns ?? [constraint]).flatMap(
    (name) => metadata.columns.find(({ databaseName }) => databaseName === name) ?? [],
  );
}

/** The rows whose values a stored row has, or an earlier one of the same input. */
async function duplicatesAmong(suspects: readonly Suspect[], manager: EntityManager): Promise<Suspect[]> {
  const [{ columns }] = suspects as [Suspect];
  const keys = suspects.map(({ draft }) => keyIn(draft.object, columns));
  const rows = anyRowOf(mainTableOf((columns[0] as OrmColumn).entityMetadata));
  const found = await inTransaction(manager, (own) => lookUp(rows, columns, keys, own)).catch(() => []);
  const seen = new Set<string>();
  return suspects.filter((_, index) => {
    const key = keys[index];
    if (!key) return false;
    const isRepeat = seen.has(textOfKey(key, columns));
    seen.add(textOfKey(key, columns));
    return isRepeat || found[index] !== undefined;
  });
}
