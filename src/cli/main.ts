#!/usr/bin/env node
import { run } from './run';

void run(process.argv.slice(2), console).then((code) => {
  // The user's module may have opened something that would keep the process alive.
  process.stdout.write('', () => process.stderr.write('', () => process.exit(code)));
});
