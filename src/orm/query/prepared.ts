import { randomBytes } from 'node:crypto';
import type { QueryRunner } from 'typeorm';
import { remember } from '../../contract/memo';
import type { Dictionary } from '../../contract/objects';

// Named statements on PostgreSQL, for the setting `prepare`.

/** What is used of a client of `pg`. */
interface Client {
  query(
    config: string | { name: string; text: string; values: unknown[] },
    values?: unknown[],
  ): Promise<unknown>;
  getTransactionStatus?(): string | null;
  readonly connection?: { parsedStatements?: Dictionary; submittedNamedStatements?: Dictionary };
}

interface Statement {
  readonly name: string;
  readonly expires: number;
}

/** By their text. */
type Statements = Map<string, Statement>;

const MOST_PER_CONNECTION = 100;
/** A statement keeps the types that its parameters had at first, and not every migration that outdates those gives an error. */
const LIFETIME_MS = 60_000;
/** The classes of errors that an outdated statement may cause: another type of result or of parameter, no such statement, or a dropped type. */
const OUTDATED = /^(0A|22|26|42|XX)/;

/** Another copy of this package may use the same connections. */
const PREFIX = `serializer_${randomBytes(4).toString('hex')}_`;
const statementsOf = new WeakMap<Client, Statements>();
let count = 0;

/**
 * Makes the query that `start` sends through the runner a named statement. The runner still logs it, tells its
 * subscribers and wraps its error: only the client that it connects to is another.
 */
export function asNamedStatement<T>(runner: QueryRunner, start: () => Promise<T>): Promise<T> {
  const own = Object.getOwnPropertyDescriptor(runner, 'connect');
  const connect = runner.connect.bind(runner) as () => Promise<Client>;
  runner.connect = () =>
    connect().then((client) => ({
      query: (text: string, values: unknown[]) => sendNamed(client, text, values),
    }));
  try {
    // It asks for its client at once, so no other query can meet this one's.
    return start();
  } finally {
    if (own) Object.defineProperty(runner, 'connect', own);
    else Reflect.deleteProperty(runner, 'connect');
  }
}

async function sendNamed(client: Client, text: string, values: unknown[]): Promise<unknown> {
  // TypeORM does not know of a transaction that was begun in raw SQL.
  if ((client.getTransactionStatus?.() ?? 'I') !== 'I') return await client.query(text, values);
  const statements = remember(statementsOf, client, (): Statements => new Map());
  const known = statements.get(text);
  const statement = known ?? { name: PREFIX + String(++count), expires: performance.now() + LIFETIME_MS };
  // The map is in the order of use.
  statements.delete(text);
  statements.set(text, statement);
  try {
    if (statement.expires >= performance.now())
      return await client.query({ name: statement.name, text, values });
  } catch (error) {
    if (!known || !OUTDATED.test(String((error as Dictionary).code))) throw error;
  } finally {
    // Only now, so that a statement is always sent before it is dropped.
    for (const [oldest, each] of statements) {
      if (statements.size <= MOST_PER_CONNECTION) break;
      await drop(client, statements, oldest, each);
    }
  }
  await drop(client, statements, text, statement);
  return await client.query(text, values);
}

async function drop(
  client: Client,
  statements: Statements,
  text: string,
  statement: Statement,
): Promise<void> {
  if (statements.get(text) !== statement) return;
  statements.delete(text);
  // The server may never have had it, or have lost it.
  await client.query(`DEALLOCATE ${statement.name}`).catch(() => undefined);
  // `pg` would keep its text for as long as the connection lives.
  for (const texts of [client.connection?.parsedStatements, client.connection?.submittedNamedStatements])
    Reflect.deleteProperty(texts ?? {}, statement.name);
}
