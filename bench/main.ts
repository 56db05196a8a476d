import { cpus } from 'node:os';
import type { DataSource } from 'typeorm';
import { runChild, runCounted } from './child';
import { generate, ROWS } from './data';
import { benchFormats } from './formats';
import { benchInput } from './input';
import { benchList } from './list';
import { benchLoading } from './loading';
import { benchOutput, benchStrictMode } from './output';
import { benchPage } from './page';
import { benchRequest } from './request';
import { benchRows } from './rows';
import { benchScale } from './scale';
import { benchWrites } from './writes';

const PARTS: Record<string, (dataSource: DataSource) => Promise<void> | void> = {
  request: benchRequest,
  list: benchList,
  page: benchPage,
  output: benchOutput,
  formats: benchFormats,
  strict: benchStrictMode,
  scale: benchScale,
  input: benchInput,
  writes: benchWrites,
  limits: () => {
    console.log(`\n${runChild('limits.ts', 1024)}`);
    console.log(`\n${runChild('limits-lists.ts', 512)}`);
    console.log(`\n${runChild('limits-filters.ts', 512)}`);
    console.log(`\n${runChild('limits-bodies.ts', 512)}`);
  },
  growth: () => console.log(`\n${runChild('growth.ts', 1024)}`),
  loading: benchLoading,
  rows: benchRows,
  instructions: () => console.log(`\n${runCounted('instructions.ts')}`),
};

/** Runs the parts that the arguments name, or else all but `instructions`, which needs Valgrind. */
async function main(names: string[]): Promise<void> {
  const unknown = names.find((name) => !(name in PARTS));
  if (unknown)
    throw new Error(`There is no part "${unknown}". Use one of: ${Object.keys(PARTS).join(', ')}.`);
  console.log(`Node ${process.version}, ${cpus().length} x ${String(cpus()[0]?.model)}`);
  const dataSource = await generate(ROWS * 10, 10);
  for (const [name, run] of Object.entries(PARTS)) {
    if (names.length === 0 ? name !== 'instructions' : names.includes(name)) await run(dataSource);
  }
}

main(process.argv.slice(2)).catch((error: unknown) => {
  console.error(error);
  process.exit(1);
});
