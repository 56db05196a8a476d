import { cpus } from 'node:os';
import { generate, ROWS } from './data';
import { benchOutput } from './output';
import { benchScale } from './scale';

const PARTS = { output: benchOutput, scale: benchScale };

/** Runs the parts that the arguments name, or all of them. */
async function main(names: string[]): Promise<void> {
  console.log(`Node ${process.version}, ${cpus().length} x ${String(cpus()[0]?.model)}`);
  const dataSource = await generate(ROWS * 10);
  for (const [name, run] of Object.entries(PARTS)) {
    if (names.length === 0 || names.includes(name)) await run(dataSource);
  }
}

main(process.argv.slice(2)).catch((error: unknown) => {
  console.error(error);
  process.exit(1);
});
