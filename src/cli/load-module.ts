import { existsSync, readFileSync, statSync } from 'node:fs';
import * as nodeModule from 'node:module';
import { dirname, extname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { inspect } from 'node:util';
import type { Dictionary } from '../contract/objects';
import { Failure } from './failure';

/** Loads a user's module, and gives its exports. TypeScript goes through the project's own `ts-node`, or else `tsx`. */
export async function loadModule(given: string): Promise<Dictionary> {
  const file = resolve(given);
  if (!statSync(file, { throwIfNoEntry: false })?.isFile())
    throw new Failure(
      `There is no file ${given}. Give -s its path with the extension, as in src/serializer.ts.`,
    );
  // They tell which source a compiled class came from.
  process.setSourceMapsEnabled(true);
  if (/\.[cm]?tsx?$/.test(file)) await registerTypeScript(file);
  try {
    return await exportsOf(file);
  } catch (error) {
    const { name, stack } = Object(error) as Partial<Error>;
    const advice =
      name === 'ColumnTypeUndefinedError'
        ? "\ntsx emits no types for decorators. Install ts-node, or give each column its type, as in @Column('int')."
        : '';
    throw new Failure(`Loading ${given} failed.\n${stack ?? inspect(error)}${advice}`);
  }
}

export async function exportsOf(file: string): Promise<Dictionary> {
  return (
    isEsm(file) ? await import(pathToFileURL(file).href) : nodeModule.createRequire(file)(file)
  ) as Dictionary;
}

async function registerTypeScript(file: string): Promise<void> {
  const load = nodeModule.createRequire(file);
  const has = (name: string): boolean =>
    load.resolve.paths(name)?.some((folder) => existsSync(join(folder, name))) ?? false;

  if (has('ts-node')) {
    // Checking types would be slow, and would fail wherever the code is ahead of the generated file.
    process.env.TS_NODE_TRANSPILE_ONLY = 'true';
    // TypeScript 6 complains of options that are ts-node's own doing: no `rootDir`, and an old `moduleResolution`.
    process.env.TS_NODE_IGNORE_DIAGNOSTICS ??= '5011,5101,5107';
    if (isEsm(file)) nodeModule.register('ts-node/esm', pathToFileURL(file));
    else
      (load('ts-node') as { register(options: object): unknown }).register({
        transpileOnly: true,
        experimentalResolver: true,
        projectSearchDir: dirname(file),
      });
    // Nest's projects have this, for the `paths` of their tsconfig.json.
    if (!isEsm(file) && has('tsconfig-paths')) load('tsconfig-paths/register');
  } else if (has('tsx')) {
    await import(pathToFileURL(load.resolve('tsx')).href);
  } else {
    throw new Failure(
      'Loading TypeScript needs ts-node or tsx in the project. Install one, or give -s the compiled file.',
    );
  }
}

function isEsm(file: string): boolean {
  if (/^\.[cm]/.test(extname(file))) return extname(file).startsWith('.m');
  for (let folder = dirname(file); ; folder = dirname(folder)) {
    const manifest = join(folder, 'package.json');
    if (existsSync(manifest))
      return (JSON.parse(readFileSync(manifest, 'utf8')) as Dictionary).type === 'module';
    if (folder === dirname(folder)) return false;
  }
}
