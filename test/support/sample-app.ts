import { spawn } from 'node:child_process';
import { once } from 'node:events';

/** Runs `npm start` on a free port, for the surrounding `describe`. */
export function useSampleApp(env = {}) {
  let child;
  const app = { url: '', output: '' };

  beforeAll(async () => {
    child = spawn('npm', ['start'], {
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
