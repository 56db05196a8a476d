import assert from 'node:assert/strict';
import { AbstractLogger, type DataSource, type QueryRunner } from 'typeorm';
import { Serializer } from 'typeorm-serializer';
import { MARIADB, POSTGRES, withDatabase } from './databases';
import { printTable, ratio } from './measure';
import { type Case, CASES, type Send } from './rows-cases';
import { ENTITIES, fill } from './rows-tables';

const MOST_TIMES_HAND = 3;

type Query = readonly [sql: string, parameters?: unknown[]];

/** Counts the rows that each database reads for the library's queries, and for hand-written ones. */
export async function benchRows(): Promise<void> {
  const failures = await Promise.all([failuresOn('PostgreSQL', POSTGRES), failuresOn('MariaDB', MARIADB)]);
  assert.deepEqual(failures.flat(), [], `These read over ${MOST_TIMES_HAND}x the rows of hand-written SQL`);
}

/** Prints the table of one database, and gives the cases that read too many rows. */
async function failuresOn(database: string, url: string): Promise<string[]> {
  const counts: { name: string; library: number; hand: number }[] = [];
  const countAll = async (dataSource: DataSource): Promise<void> => {
    await fill(dataSource);
    for (const [name, each] of Object.entries(CASES))
      counts.push({ name, ...(await count(name, each, dataSource)) });
  };
  await withDatabase(ENTITIES, countAll, url);
  printTable(
    `rows read on ${database}`,
    counts.map(({ name, library, hand }) => ({
      Query: name,
      'By the library': library.toLocaleString('en'),
      'By hand': hand.toLocaleString('en'),
      Ratio: ratio(library, hand),
    })),
  );
  return counts
    .filter(({ library, hand }) => library > hand * MOST_TIMES_HAND)
    .filter(({ name }) => !(url === MARIADB && CASES[name]?.missesOnMariaDb))
    .map(({ name }) => `${database}: ${name}`);
}

async function count(
  name: string,
  each: Case,
  dataSource: DataSource,
): Promise<{ library: number; hand: number }> {
  const isPostgres = dataSource.options.type === 'postgres';
  const serializer = new Serializer({ dataSource, strict: true });
  const send: Send = (sql, onMariaDb = sql) =>
    dataSource.query(isPostgres ? sql : onMariaDb.replaceAll('"', '`'));
  const library = await watch(dataSource, () => each.library(serializer, dataSource));
  const hand = await watch(dataSource, () => each.hand(send));
  assert.deepEqual(library.result, hand.result, `${name} gives another result by hand`);

  const runner = dataSource.createQueryRunner();
  const rowsOf = async (queries: Query[]): Promise<number> => {
    let rows = 0;
    for (const query of queries) rows += await (isPostgres ? rowsOnPostgres : rowsOnMariaDb)(runner, query);
    assert.ok(rows > 0, `No rows were counted for ${name}`);
    return rows;
  };
  try {
    return {
      library: await rowsOf(library.queries.slice(each.countsLastQuery ? -1 : 0)),
      hand: await rowsOf(hand.queries),
    };
  } finally {
    await runner.release();
  }
}

class QueryLog extends AbstractLogger {
  readonly queries: Query[] = [];
  override logQuery(sql: string, parameters?: unknown[]): void {
    this.queries.push([sql, parameters]);
  }
  protected writeLog(): void {}
}

/** The result of `work`, and the queries that it sent. */
async function watch(
  dataSource: DataSource,
  work: () => Promise<unknown>,
): Promise<{ result: unknown; queries: Query[] }> {
  const log = new QueryLog();
  dataSource.setOptions({ logger: log });
  return { result: await work(), queries: [...log.queries] };
}

interface PlanNode {
  readonly 'Relation Name'?: string;
  readonly 'Actual Rows': number;
  readonly 'Actual Loops': number;
  readonly 'Rows Removed by Filter'?: number;
  readonly 'Rows Removed by Index Recheck'?: number;
  readonly Plans?: readonly PlanNode[];
}

async function rowsOnPostgres(runner: QueryRunner, [sql, parameters]: Query): Promise<number> {
  const [{ 'QUERY PLAN': plans }] = (await runner.query(
    `EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) ${sql}`,
    parameters,
  )) as [{ 'QUERY PLAN': [{ Plan: PlanNode }] }];
  return rowsScanned(plans[0].Plan);
}

/** The rows that each scan of a table gave or passed over. A plan has them as averages per loop. */
function rowsScanned(node: PlanNode): number {
  const passedOver = (node['Rows Removed by Filter'] ?? 0) + (node['Rows Removed by Index Recheck'] ?? 0);
  const own = node['Relation Name'] ? (node['Actual Rows'] + passedOver) * node['Actual Loops'] : 0;
  return (node.Plans ?? []).reduce((sum, below) => sum + rowsScanned(below), own);
}

async function rowsOnMariaDb(runner: QueryRunner, [sql, parameters]: Query): Promise<number> {
  const before = await readsSoFar(runner);
  await runner.query(sql, parameters);
  return (await readsSoFar(runner)) - before;
}

/** The session's reads, also of temporary tables, and the index entries that a condition passed over. */
async function readsSoFar(runner: QueryRunner): Promise<number> {
  const counters = (await runner.query("SHOW SESSION STATUS LIKE 'Handler%'")) as {
    Variable_name: string;
    Value: string;
  }[];
  const sumOf = (prefix: string): number =>
    counters.reduce(
      (sum, { Variable_name, Value }) => sum + (Variable_name.startsWith(prefix) ? Number(Value) : 0),
      0,
    );
  return sumOf('Handler_read') + sumOf('Handler_icp_attempts') - sumOf('Handler_icp_match');
}
