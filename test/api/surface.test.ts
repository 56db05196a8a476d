import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

// These read the reports, which `npm run api` holds to the code.

const declarationsOf = (entry) =>
  readFileSync(join(__dirname, `${entry}.api.md`), 'utf8')
    .split(/^(?=\/\/ @public)/m)
    .slice(1);
const nameOf = (declaration) =>
  /^(?:export )?(?:class|const|function|interface|type) (\w+)/m.exec(declaration)[1];
const isExported = (declaration) => /^export /m.test(declaration);

it.each(['index', 'nestjs', 'swagger', 'class-validator'])(
  'has a doc comment on every name that %s exports',
  (entry) => {
    const exported = declarationsOf(entry).filter(isExported);
    expect(exported.length).toBeGreaterThan(0);
    expect(exported.filter((each) => each.includes('(undocumented)')).map(nameOf)).toEqual([]);
  },
);

it("lets a user's declaration files name every type but the workings of views", () => {
  const views = join(__dirname, '../../src/views');
  const workings = readdirSync(views)
    .map((file) => readFileSync(join(views, file), 'utf8'))
    .join('');
  const unexported = declarationsOf('index')
    .filter((each) => !isExported(each))
    .map(nameOf);
  const isWorking = (name) => new RegExp(`(const|interface|type) ${name}\\b`).test(workings);
  // `Untyped` is written as `any`, and `DataOr` as the type that it picks.
  expect(unexported.filter((name) => !isWorking(name))).toEqual(['DataOr', 'Untyped']);
});
