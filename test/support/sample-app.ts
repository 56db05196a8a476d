import { transformFileSync } from '@swc/core';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

const root = join(__dirname, '../..');
const FILES = ['package.json', 'tsconfig.json', 'tsconfig.build.json', 'ormconfig.ts', 'sample-app', 'src'];

/**
 * A temporary copy of the project, as a fresh clone has it after `npm ci --ignore-scripts`. The app runs there,
 * since `npm start` deletes and rebuilds `dist`, which something else may be reading.
 * @param options.prebuilt Makes `dist` with swc, in a fraction of the time, and skips the build of `npm start`.
 */
export function useCheckout({ prebuilt }) {
  const checkout = { folder: '', prebuilt };
  beforeAll(() => {
    checkout.folder = mkdtempSync(join(tmpdir(), 'sample-app-'));
    for (const name of FILES) cpSync(join(root, name), join(checkout.folder, name), { recursive: true });
    symlinkSync(join(root, 'node_modules'), join(checkout.folder, 'node_modules'), 'junction');
    if (prebuilt) transpile(join(checkout.folder, 'src'), join(checkout.folder, 'dist'));
  });
  afterAll(() => rmSync(checkout.folder, { recursive: true }));
  return checkout;
}

function transpile(src, dist) {
  const options = {
    module: { type: 'commonjs' },
    jsc: {
      target: 'es2022',
      parser: { syntax: 'typescript', decorators: true },
      transform: { legacyDecorator: true, useDefineForClassFields: false },
    },
  };
  for (const file of readdirSync(src, { recursive: true }).filter((name) => name.endsWith('.ts'))) {
    const target = join(dist, file.replace(/ts$/, 'js'));
    mkdirSync(dirname(target), { recursive: true });
    writeFileSync(target, transformFileSync(join(src, file), options).code);
  }
}

/** Runs `npm start` in a checkout, on a free port, for the surrounding `describe`. */
export function useSampleApp(checkout, env = {}) {
  let child;
  const app = { url: '', output: '' };

  beforeAll(async () => {
    child = spawn('npm', ['start', ...(checkout.prebuilt ? ['--ignore-scripts'] : [])], {
      cwd: checkout.folder,
      env: { ...process.env, DATABASE_URL: '', ...env, PORT: '0' },
      detached: true,
    });
    await new Promise((resolve, reject) => {
      const read = (chunk) => {
        app.output += chunk;
        app.url = /Listening on (\S+)\n/.exec(app.output)?.[1];
        if (app.url) resolve(undefined);
      };
      child.stdout.on('data', read);
      child.stderr.on('data', read);
      child.on('exit', () => reject(new Error(app.output)));
    });
  }, 120_000);

  afterAll(async () => {
    if (child.exitCode !== null) return;
    process.kill(-child.pid);
    await once(child, 'exit');
  });

  return app;
}
