import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const src = join(__dirname, '../../src');
const files = readdirSync(src, { recursive: true }).filter((name) => name.endsWith('.ts'));
const textOf = (file) => readFileSync(join(src, file), 'utf8');

it('generates code in one file', () => {
  expect(files.filter((file) => /new Function\(|\beval\(/.test(textOf(file)))).toEqual([
    join('contract', 'code.ts'),
  ]);
});

it('keeps the command line out of the entries', () => {
  expect(files.filter((file) => !file.startsWith('cli') && /from '[./]+\/cli\//.test(textOf(file)))).toEqual(
    [],
  );
});
