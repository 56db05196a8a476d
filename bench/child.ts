import { execFileSync } from 'node:child_process';
import { join } from 'node:path';

/** Runs a script of this folder under a heap limit, and gives what it printed. */
export function runChild(script: string, heapMegabytes: number, ...args: string[]): string {
  const flags = [...process.execArgv, `--max-old-space-size=${heapMegabytes}`];
  return execFileSync(process.execPath, [...flags, join(__dirname, script), ...args], {
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
  }).trim();
}
