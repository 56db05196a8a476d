import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';

/**
 * Starts an empty MariaDB server in a time zone, for a test that must not change the shared one. It is reached
 * only by a socket in a temporary folder. The zone is a POSIX rule, which needs no zone tables.
 */
export async function startMariaDb(zone) {
  const folder = await mkdtemp(join(tmpdir(), 'mariadb-'));
  const socketPath = join(folder, 'socket');
  const server = spawn(
    'mariadbd',
    [
      '--no-defaults',
      '--skip-networking',
      '--skip-grant-tables',
      '--innodb-log-file-size=8M',
      `--datadir=${folder}`,
      `--socket=${socketPath}`,
      `--user=${userInfo().username}`,
    ],
    { env: { PATH: `${process.env.PATH}:/usr/sbin`, TZ: zone }, stdio: ['ignore', 'ignore', 'pipe'] },
  );
  const closed = once(server, 'close').finally(() => rm(folder, { recursive: true }));

  await new Promise((resolve, reject) => {
    let log = '';
    server.stderr.on('data', (chunk) => (log += chunk).includes('ready for connections') && resolve());
    closed.then(() => reject(new Error(`mariadbd stopped:\n${log}`)), reject);
  });
  return { socketPath, stop: () => (server.kill(), closed) };
}
