import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { NestFactory } from '@nestjs/core';
import { examples, namesThatNeedExamples, programOfExamples } from './doc-comments';

const root = join(__dirname, '../..');
const generated = join(__dirname, 'generated');
const pages = [
  'README.md',
  ...readdirSync(join(root, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const textOf = (page) => readFileSync(join(root, page), 'utf8');
const codeOf = (page) =>
  [...textOf(page).matchAll(/^```ts\n([^]*?)^```/gm)].map(([, code]) => code).join('\n');
const withExamples = pages.filter(codeOf);
const moduleOf = (page) => join(generated, basename(page, '.md'));

/** A page's examples as one function, in which a statement followed by `// => value` is an assertion. */
function programOf(page) {
  const imports = /^import .*;\n/gm;
  const body = codeOf(page)
    .replace(imports, '')
    .replace(/^ *(.+);\n *\/\/ => (.+)$/gm, 'check($1, $2);');
  const declared = [...body.matchAll(/^(?:const|class) (\w+)/gm)].map(([, name]) => name);
  return `${codeOf(page).match(imports).join('')}
    export async function run(check: (actual: unknown, expected: unknown) => void) {
      ${body}
      return { ${declared} };
    }`;
}

const run = async (page) =>
  (await import(moduleOf(page))).run((actual, expected) => expect(actual).toEqual(expected));

beforeAll(() => {
  rmSync(generated, { recursive: true, force: true });
  mkdirSync(generated);
  for (const page of withExamples) writeFileSync(`${moduleOf(page)}.ts`, programOf(page));
  writeFileSync(join(generated, 'doc-comments.ts'), programOfExamples);
  writeFileSync(
    join(generated, 'tsconfig.json'),
    '{ "extends": "../../../tsconfig.json", "include": ["*.ts"] }',
  );
});
afterAll(() => rmSync(generated, { recursive: true }));

it('has an example in the doc comment of every public decorator, function and method', () => {
  const count = (names, name) => names.filter((each) => each === name).length;
  const withExample = examples.map(({ name }) => name);
  expect(namesThatNeedExamples).toEqual(
    expect.arrayContaining(['Exclude', 'view', 'extend', 'serialize', 'DepthExclusionStrategy', 'forRoot']),
  );
  expect({
    missing: namesThatNeedExamples.filter(
      (name) => count(withExample, name) < count(namesThatNeedExamples, name),
    ),
    unfenced: examples.filter(({ code }) => !code),
  }).toEqual({ missing: [], unfenced: [] });
});

it('compiles every example of the pages and the doc comments under strict', () => {
  const { stdout, status } = spawnSync(
    process.execPath,
    [require.resolve('typescript/bin/tsc'), '-p', generated],
    { encoding: 'utf8' },
  );
  expect({ stdout, status }).toEqual({ stdout: '', status: 0 });
}, 120_000);

it.each(withExamples.filter((page) => codeOf(page).includes('// =>')))(
  'gets the results that %s shows',
  async (page) => {
    expect.assertions(codeOf(page).match(/\/\/ =>/g).length);
    await run(page);
  },
);

it('shows in the README the SQL that its example sends', async () => {
  const { dataSource, serializer, Article } = await run('README.md');
  const logQuery = jest.spyOn(dataSource.logger, 'logQuery');
  await serializer.find(Article, { order: { id: 'DESC' } }, 'list');
  // The README leaves out the quotes, and the aliases of the result's columns.
  const plain = (sql) =>
    sql
      .replace(/^.*? FROM/, (list) => list.replace(/ AS "\w+"/g, ''))
      .replaceAll('"', '')
      .replace(/\s+/g, ' ')
      .trim();
  expect(logQuery.mock.calls.map(([sql]) => plain(sql))).toEqual([
    plain(/```sql\n([^]*?)```/.exec(textOf('README.md'))[1]),
  ]);
});

it('serves the recipes for Express, Fastify and NestJS', async () => {
  const { expressApp, fastifyApp, AppModule } = await run('docs/frameworks.md');
  const nestApp = await NestFactory.create(AppModule, { logger: false });
  const server = expressApp.listen(0, '127.0.0.1');
  try {
    await Promise.all([
      once(server, 'listening'),
      fastifyApp.listen({ host: '127.0.0.1', port: 0 }),
      nestApp.listen(0, '127.0.0.1'),
    ]);
    for (const each of [server, fastifyApp.server, nestApp.getHttpServer()]) {
      const get = (fields) => fetch(`http://127.0.0.1:${each.address().port}/articles?fields=${fields}`);
      expect([await (await get('title')).json(), (await get('nope')).status]).toEqual([
        [{ title: 'First' }],
        400,
      ]);
    }
  } finally {
    await Promise.all([server.close(), fastifyApp.close(), nestApp.close()]);
  }
});

it.each(pages)('has no broken link in %s', (page) => {
  const isBroken = ([, file, anchor]) => {
    const target = file ? join(dirname(page), file) : page;
    if (!existsSync(join(root, target))) return true;
    const headings = anchor ? textOf(target).match(/(?<=^#+ ).+/gm) : [];
    return (
      Boolean(anchor) && !headings.some((heading) => heading.toLowerCase().replaceAll(' ', '-') === anchor)
    );
  };
  expect(
    [...textOf(page).matchAll(/\]\((?!https:)([^)#]*)#?([^)]*)\)/g)].filter(isBroken).map(([link]) => link),
  ).toEqual([]);
});

it('names only files that exist on the architecture page', () => {
  const files = [...textOf('docs/architecture.md').matchAll(/`([\w/-]+\.ts)`/g)].map(([, file]) => file);
  const exists = (file) => ['src', '.'].some((folder) => existsSync(join(root, folder, file)));
  expect(files.filter((file) => !exists(file))).toEqual([]);
});
