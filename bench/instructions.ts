import { readFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { callsOf, WORKLOADS } from './growth-workloads';
import { median, printTable, sink } from './measure';

// Run by `npm run bench -- instructions` under callgrind, which writes out its count whenever `hostname` is called.

const [output] = process.argv.slice(2) as [string];
let dumps = 0;

/** The instructions since the last call. */
function lap(): number {
  hostname();
  return Number(/^totals: (\d+)/m.exec(readFileSync(`${output}.${++dumps}`, 'utf8'))?.[1]);
}

async function instructionsOf(work: () => unknown): Promise<number> {
  sink.result = undefined;
  gc?.({ type: 'minor' });
  lap();
  sink.result = await work();
  return lap();
}

async function main(): Promise<void> {
  const rows = [];
  for (const workload of WORKLOADS) {
    const { large, tenSmall } = callsOf(workload);
    const growths: number[] = [];
    while (growths.length < 5)
      growths.push((10 * (await instructionsOf(large))) / (await instructionsOf(tenSmall)));
    // The first rounds also count the work of the optimiser.
    rows.push({ Workload: workload.name, Instructions: `${median(growths.slice(2)).toFixed(1)}x` });
  }
  printTable('instructions', rows);
}

void main();
