import { AsyncLocalStorage } from 'node:async_hooks';
import type { EntityManager, QueryRunner } from 'typeorm';
import { remember } from '../../contract/memo';
import { dialectOf } from '../dialects/dialect-of';
import { dataSourceOf } from '../mapping/orm-metadata';

export interface Transaction {
  readonly manager: EntityManager;
  /** Whether a read without a lock may give a row as it was earlier in the transaction. */
  readonly readsOldRows: boolean;
}

/** The calls that wait for one connection. A call that holds it has a queue of its own, for those that it makes itself. */
interface Queue {
  readonly runner: QueryRunner;
  readonly outer: Queue | undefined;
  last: Promise<unknown>;
  isOpen: boolean;
}

const queues = new WeakMap<QueryRunner, Queue>();
const running = new AsyncLocalStorage<Queue>();
let queued = 0;

/**
 * Runs `work` in a transaction, or under a savepoint if the manager has one already. Calls that share a connection, as
 * all do on SQLite, take turns: otherwise one would roll back what another has written.
 */
export async function inTransaction<T>(
  manager: EntityManager,
  work: (transaction: Transaction) => Promise<T>,
): Promise<T> {
  const dataSource = dataSourceOf(manager);
  const { readsOldRows } = dialectOf(dataSource);
  const run = (): Promise<T> => {
    const { isolationLevel } = dataSource.options as { isolationLevel?: string };
    return readsOldRows && !manager.queryRunner?.isTransactionActive && !isolationLevel
      ? manager.transaction('READ COMMITTED', (own) => work({ manager: own, readsOldRows: false }))
      : manager.transaction((own) => work({ manager: own, readsOldRows }));
  };
  // A driver with a pool makes a new runner each time, which holds nothing until it is used.
  const runner = manager.queryRunner ?? dataSource.createQueryRunner();
  const isShared = manager.queryRunner !== undefined || runner === dataSource.createQueryRunner();
  return await (isShared ? inTurn(runner, run) : run());
}

async function inTurn<T>(runner: QueryRunner, work: () => Promise<T>): Promise<T> {
  const outer = running.getStore();
  let queue = outer;
  while (queue && !(queue.runner === runner && queue.isOpen)) queue = queue.outer;
  queue ??= remember(queues, runner, () => queueFor(runner, undefined));

  const own = queueFor(runner, outer);
  const result = queue.last.then(() => running.run(own, work));
  queue.last = result.catch(() => undefined).then(() => undefined);
  queued++;
  try {
    return await result;
  } finally {
    own.isOpen = false;
    // While it is enabled, it slows down every promise of the process.
    if (--queued === 0) running.disable();
  }
}

function queueFor(runner: QueryRunner, outer: Queue | undefined): Queue {
  return { runner, outer, last: Promise.resolve(), isOpen: true };
}
