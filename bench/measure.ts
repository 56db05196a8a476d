import assert from 'node:assert/strict';
import { GCProfiler } from 'node:v8';

export type Contenders = Record<string, () => unknown>;

/**
 * The median time of each contender, in milliseconds per call. They take turns, in an order that rotates, so
 * that a busy moment of the machine hits them all.
 */
export async function medians(
  contenders: Contenders,
  rounds = 31,
  sampleMs = 20,
): Promise<Record<string, number>> {
  const entries = [];
  for (const [name, run] of Object.entries(contenders)) {
    entries.push({ name, run, calls: await callsPerSample(run, sampleMs), samples: [] as number[] });
  }
  for (let round = 0; round < rounds; round++) {
    for (const { run, calls, samples } of entries) samples.push((await time(run, calls)) / calls);
    entries.push(...entries.splice(0, 1));
  }
  const times = new Map(entries.map(({ name, samples }) => [name, median(samples)]));
  return Object.fromEntries(Object.keys(contenders).map((name) => [name, times.get(name) as number]));
}

/** A benchmark of different results would say nothing. Key order may differ. */
export async function assertEqualOutput(contenders: Contenders): Promise<void> {
  let expected: unknown;
  for (const [name, run] of Object.entries(contenders)) {
    const result = await run();
    const data: unknown = JSON.parse(typeof result === 'string' ? result : JSON.stringify(result));
    assert.deepEqual(data, (expected ??= data), `${name} gives another result`);
  }
}

export async function compare(contenders: Contenders, rounds?: number): Promise<Record<string, number>> {
  await assertEqualOutput(contenders);
  return medians(contenders, rounds);
}

/** A server is warm. V8 optimises code that runs once per request only after a thousand or so. */
export async function warmUp(contenders: Contenders, requests: number): Promise<void> {
  for (const request of Object.values(contenders)) for (let n = 0; n < requests; n++) await request();
}

export function ratio(a: number | undefined, b: number | undefined): string {
  if (a === undefined || b === undefined) return '-';
  return a / b < 0.005 ? 'under 0.01x' : `${(a / b).toFixed(a / b < 10 ? 2 : a / b < 20 ? 1 : 0)}x`;
}

export function printTable(title: string, rows: Record<string, string>[]): void {
  const columns = Object.keys(rows[0] ?? {});
  const lines = [columns, columns.map(() => '---'), ...rows.map((row) => Object.values(row))];
  console.log(`\n${title}\n\n${lines.map((cells) => `| ${cells.join(' | ')} |`).join('\n')}`);
}

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] as number;
}

/** Also warms the contender up. */
async function callsPerSample(run: () => unknown, sampleMs: number): Promise<number> {
  let calls = 1;
  for (const end = performance.now() + 15 * sampleMs; performance.now() < end;) {
    if ((await time(run, calls)) < sampleMs) calls *= 2;
  }
  return calls;
}

/** Holds the last result, so that the optimiser cannot skip making it. */
export const sink: { result?: unknown } = {};

export async function time(run: () => unknown, calls: number): Promise<number> {
  const start = performance.now();
  for (let call = 0; call < calls; call++) {
    sink.result = undefined;
    sink.result = run();
    if (sink.result instanceof Promise) await sink.result;
  }
  return performance.now() - start;
}

/** What one call cost. */
export interface Profile {
  readonly ms: number;
  /** The part of `ms` in which the garbage collector held the call up. */
  readonly collectorMs: number;
  /** The most bytes that it added to the heap, which is at its highest just before a collection or at the end. */
  readonly peakHeap: number;
}

/** Starts from a collected heap, so that a call pays for no garbage but its own. */
export async function profile(work: () => unknown): Promise<Profile> {
  sink.result = undefined;
  gc?.();
  const before = process.memoryUsage().heapUsed;
  const profiler = new GCProfiler();
  profiler.start();
  const ms = await time(work, 1);
  const atEnd = process.memoryUsage().heapUsed;
  const { statistics } = profiler.stop();
  return {
    ms,
    collectorMs: statistics.reduce((sum, { cost }) => sum + cost / 1000, 0),
    peakHeap:
      Math.max(atEnd, ...statistics.map(({ beforeGC }) => beforeGC.heapStatistics.usedHeapSize)) - before,
  };
}

/** What the heap keeps. Node must run with `--expose-gc`. */
export function heapMegabytes(): number {
  gc?.();
  return process.memoryUsage().heapUsed / 2 ** 20;
}
