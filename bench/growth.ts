import { callsOf, WORKLOADS } from './growth-workloads';
import type { Workload } from './growth-workloads';
import { median, printTable, profile, ratio } from './measure';
import type { Profile } from './measure';

// Run by `npm run bench -- growth` under a 1 GB heap.

const LEAST_ROUNDS = 21;
const LEAST_MS = 4000;

async function growthOf(workload: Workload): Promise<Record<string, string>> {
  const { large, tenSmall, oneSmall } = callsOf(workload);
  const rounds: { large: Profile; small: Profile }[] = [];
  for (const end = performance.now() + LEAST_MS; rounds.length < LEAST_ROUNDS || performance.now() < end;) {
    rounds.push({ large: await profile(large), small: await profile(tenSmall) });
  }
  const growth = (cost: (each: Profile) => number): string =>
    ratio(10 * median(rounds.map((round) => cost(round.large) / cost(round.small))), 1);
  return {
    Workload: workload.name,
    'From a size of': workload.size.toLocaleString('en'),
    Time: growth(({ ms }) => ms),
    'Time outside the collector': growth(({ ms, collectorMs }) => ms - collectorMs),
    'Peak heap': ratio((await profile(large)).peakHeap, (await profile(oneSmall)).peakHeap),
  };
}

async function main(): Promise<void> {
  const rows = [];
  for (const workload of WORKLOADS) rows.push(await growthOf(workload));
  printTable('growth', rows);
}

void main();
