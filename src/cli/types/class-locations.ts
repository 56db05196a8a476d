import { existsSync, readFileSync } from 'node:fs';
import { Session } from 'node:inspector/promises';
import { findSourceMap } from 'node:module';
import { isAbsolute } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Class } from '../../contract/types';
import { exportsOf } from '../load-module';

/** The TypeScript file that exports a class, and under which name. */
export interface Location {
  readonly file: string;
  readonly name: string;
}

const HANDOVER = 'typeorm-serializer:class';

/** For each class, where a declaration can be added to it, or else why that cannot be. */
export async function locationsOf(classes: readonly Class[]): Promise<Map<Class, Location | string>> {
  const locations = new Map<Class, Location | string>();
  for (const [type, file] of await filesOf(classes)) locations.set(type, await locationIn(file, type));
  return locations;
}

async function locationIn(file: string | undefined, type: Class): Promise<Location | string> {
  const source = file && sourceOf(file);
  if (!file || !source)
    return 'its TypeScript source was not found. Give -s the source, or compile with sourceMap';
  const names = Object.entries(await exportsOf(file)).flatMap(([name, value]) =>
    value === type ? name : [],
  );
  const name = names.find((each) => each === type.name);
  if (!name)
    return `${names.includes('default') ? 'it is a default export' : 'its file does not export it'}. Export it by its own name`;

  const declaration = [
    ...readFileSync(source, 'utf8').matchAll(/\bclass\s+([\p{ID_Continue}$]+)\s*(<)?/gu),
  ].filter(([, found]) => found === name);
  if (declaration.length === 0) return 'it is not declared as a class in its file';
  return declaration.some(([, , generic]) => generic) ? 'it has type parameters' : { file: source, name };
}

/** The file that `tsc` reads for one that Node has loaded. */
function sourceOf(file: string): string | undefined {
  const [source, another] = findSourceMap(file)?.payload.sources ?? [];
  const mapped = source?.startsWith('file:') && !another ? [fileURLToPath(source)] : [];
  return [file, ...mapped, file.replace(/\.([cm]?)js$/, '.d.$1ts')].find(
    (each) => /\.[cm]?tsx?$/.test(each) && existsSync(each),
  );
}

/** Only the debugger knows the file of a class, for CommonJS and ESM alike. This session is in-process, with no port. */
async function filesOf(classes: readonly Class[]): Promise<Map<Class, string | undefined>> {
  const session = new Session();
  const urls = new Map<unknown, string>();
  const files = new Map<Class, string | undefined>();
  session.connect();
  try {
    session.on('Debugger.scriptParsed', ({ params }) => urls.set(params.scriptId, params.url));
    await session.post('Debugger.enable');
    for (const type of classes) {
      Reflect.set(globalThis, HANDOVER, type);
      const { result } = await session.post('Runtime.evaluate', { expression: `globalThis['${HANDOVER}']` });
      const { internalProperties } = await session.post('Runtime.getProperties', {
        objectId: String(result.objectId),
        ownProperties: true,
      });
      const place = internalProperties?.find(({ name }) => name === '[[FunctionLocation]]')?.value?.value as
        { scriptId: string } | undefined;
      const url = urls.get(place?.scriptId) ?? '';
      files.set(type, url.startsWith('file:') ? fileURLToPath(url) : isAbsolute(url) ? url : undefined);
    }
  } finally {
    Reflect.deleteProperty(globalThis, HANDOVER);
    session.disconnect();
  }
  return files;
}
