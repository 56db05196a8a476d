import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';

const src = join(__dirname, '../../src');
const files = readdirSync(src, { recursive: true }).filter((name) => name.endsWith('.ts'));
const textOf = (file) => readFileSync(join(src, file), 'utf8');

/** The files that a file imports values from. ESLint checks the order of the folders. */
const importsOf = (file) =>
  [...textOf(file).matchAll(/^import (?!type )[^;]*? from '(\.[^']*)';/gm)].map(
    ([, path]) => `${relative(src, join(src, dirname(file), path))}.ts`,
  );

it('has no cycle of imports', () => {
  const cleared = new Set();
  const visit = (file, above) => {
    if (above.includes(file)) throw new Error([...above, file].join(' -> '));
    if (!cleared.has(file)) importsOf(file).forEach((other) => visit(other, [...above, file]));
    cleared.add(file);
  };
  files.forEach((file) => visit(file, []));
  expect(cleared.size).toBe(files.length);
});

it('generates code in one file', () => {
  expect(files.filter((file) => /new Function\(|\beval\(/.test(textOf(file)))).toEqual([
    join('compiler', 'code.ts'),
  ]);
});
