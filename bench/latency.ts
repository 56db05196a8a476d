import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import type { AddressInfo } from 'node:net';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';

// A real database is not on the same machine, and loopback makes a second round trip look free.

const LATENCY_MS = 1;

/** Runs `work` with a URL of the same database whose answers come a millisecond late. The proxy has its own thread. */
export async function withLatency(url: string, work: (url: string) => Promise<void>): Promise<void> {
  const proxy = new Worker(__filename, { workerData: url, execArgv: ['-r', 'ts-node/register'] });
  try {
    const [port] = (await once(proxy, 'message')) as [number];
    await work(Object.assign(new URL(url), { hostname: '127.0.0.1', port }).href);
  } finally {
    await proxy.terminate();
  }
}

function serve({ hostname, port }: URL): void {
  const server = createServer({ noDelay: true }, (client) => {
    const database = connect({ host: hostname, port: Number(port || 5432), noDelay: true });
    // Holding back the question delays a round trip once, however many parts the answer has.
    client.on('data', (data) => setTimeout(() => database.write(data), LATENCY_MS));
    client.on('close', () => setTimeout(() => database.end(), LATENCY_MS));
    database.pipe(client);
    for (const socket of [client, database]) socket.on('error', () => client.destroy());
  });
  server.listen(0, '127.0.0.1', () => parentPort?.postMessage((server.address() as AddressInfo).port));
}

if (!isMainThread) serve(new URL(workerData as string));
