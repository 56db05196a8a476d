import assert from 'node:assert/strict';
import { AbstractLogger, type DataSource, type QueryRunner } from 'typeorm';

type Query = readonly [sql: string, parameters?: unknown[]];

/** How many rows the database reads for these queries. */
export async function rowsRead(dataSource: DataSource, queries: readonly Query[]): Promise<number> {
  const rowsOf = dataSource.options.type === 'postgres' ? rowsOnPostgres : rowsOnMariaDb;
  const runner = dataSource.createQueryRunner();
  try {
    let rows = 0;
    for (const query of queries) rows += await rowsOf(runner, query);
    assert.ok(rows > 0, `No rows were counted for ${queries.map(([sql]) => sql).join('; ')}`);
    return rows;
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
export async function watch(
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
