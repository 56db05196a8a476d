import { AsyncLocalStorage } from 'node:async_hooks';
import { AbstractLogger } from 'typeorm';

const recording = new AsyncLocalStorage<string[]>();

/** Lets the explorer show the SQL of one request, whatever others are running. */
export class QueryRecorder extends AbstractLogger {
  override logQuery(query: string): void {
    recording.getStore()?.push(query);
  }

  protected writeLog(): void {
    // Nothing is printed.
  }
}

export async function withQueries<T>(work: () => Promise<T>): Promise<{ result: T; queries: string[] }> {
  const queries: string[] = [];
  return { result: await recording.run(queries, work), queries };
}
