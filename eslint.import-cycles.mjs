import { existsSync, readFileSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import ts from 'typescript';

const fileOf = (from, specifier) => `${resolve(dirname(from), specifier)}.ts`;

/** The project's own files that a file imports, for values or only for types. */
function importsOf(file, known) {
  if (!known.has(file)) {
    const { importedFiles } = ts.preProcessFile(existsSync(file) ? readFileSync(file, 'utf8') : '');
    const own = importedFiles.filter(({ fileName }) => fileName.startsWith('.'));
    known.set(
      file,
      own.map(({ fileName }) => fileOf(file, fileName)),
    );
  }
  return known.get(file);
}

/** The files by which `file` leads to `goal`, or `undefined` if it does not. */
function wayTo(goal, file, known, seen = new Set()) {
  if (file === goal) return [file];
  if (seen.has(file)) return undefined;
  seen.add(file);
  for (const next of importsOf(file, known)) {
    const way = wayTo(goal, next, known, seen);
    if (way) return [file, ...way];
  }
  return undefined;
}

/** Forbids cycles of imports. The rule of eslint-plugin-import passes over `import type`, and this one does not. */
export const noImportCycle = {
  create(context) {
    const known = new Map();
    const check = ({ source }) => {
      const way =
        source?.value.startsWith('.') &&
        wayTo(context.filename, fileOf(context.filename, source.value), known);
      if (!way) return;
      const names = way.map((file) => relative(context.cwd, file));
      context.report({ node: source, message: `This import leads back here: ${names.join(' -> ')}` });
    };
    return { ImportDeclaration: check, ExportNamedDeclaration: check, ExportAllDeclaration: check };
  },
};
