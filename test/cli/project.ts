import { spawnSync } from 'node:child_process';
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { transformSync } from '@swc/core';

const root = join(__dirname, '../..');

/** A copy of `fixture` with today's source installed as the package, for the surrounding `describe`. */
export function useProject() {
  const work = realpathSync(mkdtempSync(join(tmpdir(), 'serializer-cli-')));
  const path = (file) => join(work, 'app', file);
  const write = (file, text) => {
    mkdirSync(dirname(path(file)), { recursive: true });
    writeFileSync(path(file), text);
  };
  const installed = 'node_modules/typeorm-serializer';

  beforeAll(() => {
    symlinkSync(join(root, 'node_modules'), join(work, 'node_modules'));
    cpSync(join(__dirname, 'fixture'), path(''), { recursive: true });
    write('package.json', '{}');
    write(`${installed}/package.json`, readFileSync(join(root, 'package.json')));
    for (const file of readdirSync(join(root, 'src'), { recursive: true }).filter((name) =>
      name.endsWith('.ts'),
    )) {
      const { code } = transformSync(readFileSync(join(root, 'src', file), 'utf8'), {
        jsc: {
          target: 'es2022',
          parser: { syntax: 'typescript', decorators: true },
          transform: { useDefineForClassFields: false },
        },
        module: { type: 'commonjs', ignoreDynamic: true },
      });
      write(`${installed}/dist/${file.replace(/ts$/, 'js')}`, code);
    }
  });
  afterAll(() => rmSync(work, { recursive: true }));

  return {
    path,
    write,
    read: (file) => readFileSync(path(file), 'utf8'),
    run: (line) => {
      const args = [path(`${installed}/dist/cli/main.js`), ...line.split(' ').filter(Boolean)];
      const { status, stdout, stderr } = spawnSync(process.execPath, args, {
        cwd: path(''),
        encoding: 'utf8',
      });
      return { status, stdout, stderr };
    },
  };
}
