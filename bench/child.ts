import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Runs a script of this folder under a heap limit, and gives what it printed. */
export function runChild(script: string, heapMegabytes: number, ...args: string[]): string {
  return outputOf(process.execPath, [
    ...nodeArguments(script, [`--max-old-space-size=${heapMegabytes}`]),
    ...args,
  ]);
}

/** Runs one under callgrind, on one thread and with a young generation so large that no call is held up by a collection. */
export function runCounted(script: string): string {
  const folder = mkdtempSync(join(tmpdir(), 'instructions-'));
  const counts = join(folder, 'counts');
  const callgrind = [
    '--quiet',
    '--tool=callgrind',
    '--dump-before=uv_os_gethostname',
    `--callgrind-out-file=${counts}`,
  ];
  const flags = ['--single-threaded', '--min-semi-space-size=512', '--max-semi-space-size=512'];
  try {
    return outputOf('valgrind', [...callgrind, process.execPath, ...nodeArguments(script, flags), counts]);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function nodeArguments(script: string, flags: string[]): string[] {
  return [...process.execArgv, ...flags, join(__dirname, script)];
}

function outputOf(command: string, args: string[]): string {
  return execFileSync(command, args, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] }).trim();
}
