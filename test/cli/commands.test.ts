import { existsSync } from 'node:fs';
import { run as runInProcess } from '../../src/cli/run';
import { declarationFileOf, typeErrorsOf } from '../support/type-check';
import { useProject } from './project';

const { run, read, write, path } = useProject();

/** A module in plain JavaScript, which loads faster than TypeScript. */
const script = (code) => `
  const { Column, DataSource, Entity, PrimaryColumn } = require('typeorm');
  const { Count, Groups, Serializer, SerializedName, Since } = require('typeorm-serializer');
  function entity(Class, members = {}) {
    PrimaryColumn('int')(Class.prototype, 'id');
    for (const [name, all] of Object.entries(members)) for (const each of [Column('text'), ...all]) each(Class.prototype, name);
    Entity()(Class);
    return Class;
  }
  ${code}`;

describe('arguments', () => {
  const outputOf = async (line) => {
    const lines = [];
    const print = (text) => lines.push(text);
    return [
      await runInProcess(line.split(' ').filter(Boolean), { log: print, error: print }),
      lines.join('\n'),
    ];
  };

  it('has a help', async () =>
    expect(await outputOf('audit --help')).toEqual([0, expect.stringContaining('--check')]));

  it.each([
    ['', 'Name a command'],
    ['tpyes', 'Did you mean "types"?'],
    ['groups', '-s src/serializer.ts'],
    ['groups -s a.ts --nope', "Unknown option '--nope'"],
    ['groups -s a.ts --check', 'groups does not take --check.'],
    ['groups Article -s a.ts', 'groups takes no "Article".'],
    ['explain -s a.ts', 'Name one class'],
    ['audit -s a.ts --check', '--check needs the file'],
    ['types -s a.ts -o types.ts', 'Name a declaration file'],
    [`types -s a.ts -o ${__filename.replace(/ts$/, 'd.ts')}`, 'tsc would pass over'],
  ])('refuses "%s"', async (line, message) =>
    expect(await outputOf(line)).toEqual([2, expect.stringContaining(message)]),
  );

  it('names a file that is missing', async () =>
    expect(await outputOf('groups -s nope')).toEqual([1, expect.stringContaining('There is no file nope.')]));
});

describe('the module', () => {
  it.each([
    ['settings', "exports.settings = { naming: 'snakeCase' };", 'first_name'],
    ['a DataSource', "module.exports = new DataSource({ type: 'sqljs', entities: [A] });", 'firstName'],
    [
      'a promise',
      "exports.default = Promise.resolve(new Serializer({ naming: 'kebabCase' })); setInterval(() => {}, 1000);",
      'first-name',
    ],
  ])('may export %s', (_, code, key) => {
    write('a.cjs', script(`const A = entity(class A {}, { firstName: [Groups('x')] }); ${code}`));
    const { status, stdout } = run('explain A -s a.cjs --groups x');
    expect([status, stdout.split('\n')[2].split(/ {2,}/)]).toEqual([
      0,
      ['firstName', key, 'true', 'no rule hides it'],
    ]);
  });

  it.each([
    ['exports.a = 1;', 'must export a Serializer'],
    ['exports.a = new Serializer();', 'loads no entity'],
    ['exports.a = new Serializer(); exports.b = new Serializer();', 'more than one Serializer'],
    ['throw new Error("No DATABASE_URL");', 'No DATABASE_URL'],
  ])('is refused for %s', (code, message) => {
    write('a.cjs', script(code));
    expect(run('groups -s a.cjs')).toEqual({
      status: 1,
      stdout: '',
      stderr: expect.stringContaining(message),
    });
  });

  it('has the mistakes of all entities reported at once, and nothing written', () => {
    write(
      'a.cjs',
      script(
        `entity(class A {}, { a: [Since({})] }); entity(class B {}, { b: [SerializedName('id')] }); exports.settings = {};`,
      ),
    );
    const { status, stderr } = run('audit -s a.cjs -o mistaken.txt');
    expect([status, existsSync(path('mistaken.txt'))]).toEqual([1, false]);
    expect(stderr).toMatch(/A\b[^]*@Since[^]*B\b[^]*"id"/);
  });
});

it('lists the groups', () => {
  expect(run('groups -s serializer.ts').stdout.split('\n')).toEqual([
    'group    classes',
    'Default  Box, Label, Note, Project, Setting',
    'admin    Admin, Article, Place',
    'detail   Admin, Article, User',
    'list     Admin, Article, Label, Tag, User',
    'public   Admin, User',
    '',
  ]);
});

it('explains input, and refuses unknown names', () => {
  write('a.cjs', script("entity(class Article {}, { a: [Groups('list')] }); exports.settings = {};"));
  expect(run('explain Article -s a.cjs -g list,Default --input').stdout).toMatch(
    /^a +a +true +false +neither it nor its class has @Writable$/m,
  );
  expect(run('explain Artcle -s a.cjs')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('Did you mean "Article"?'),
  });
  expect(run('explain Article -s a.cjs -g lst')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('Did you mean "list"?'),
  });
});

describe('audit', () => {
  it('has a line per member, and warns', () => {
    const { status, stdout, stderr } = run('audit -s serializer.ts');
    expect(status).toBe(0);
    const lines = [
      'Admin.level  read: admin [named "the \\"level\\" */ ${x}\\n"]',
      'Article.editor  read: detail [as id]  write: admin+detail',
      'Article.id  read: detail, list',
      'Article.place.city  read: admin+detail  write: admin+detail',
      'Article.title  read: detail, list  write: admin+detail, admin+list',
      'Project [row rule]',
      'Project.slug  read: Default  write: Default [condition]',
      'Setting.key  read: Default',
      'User.email  read: detail, list [condition]',
      'User.name  read: detail, list [not with public]',
      'User.password  hidden',
    ];
    expect(stdout.split('\n').filter((line) => lines.includes(line))).toEqual(lines);
    expect(stderr.trim().split('\n')).toEqual(
      [
        /Project.apiKey .* named like a secret/,
        /Project.apiKey .* "if" of its class/,
        /Project.domain .* TAKEN/,
        /Project.orgId .* @Visible reads it/,
        /Project.tagId .* relation tag is hidden/,
      ].map((pattern) => expect.stringMatching(pattern)),
    );
  });

  it('notices a new column, and then writes nothing', () => {
    const model = (members) =>
      write('a.cjs', script(`entity(class A {}, { ${members} }); exports.settings = {};`));
    const audit = (more = '') => run(`audit -s a.cjs -o new/exposure.txt ${more}`);
    model('');
    expect(audit('--check')).toMatchObject({ status: 1, stderr: expect.stringContaining('does not exist') });
    expect(audit().status).toBe(0);
    const written = read('new/exposure.txt').replaceAll('\n', '\r\n');
    write('new/exposure.txt', written);
    expect(audit('--check').status).toBe(0);
    model('salary: []');
    expect(audit('--check')).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^\+ A.salary {2}read: Default\nnew.* is out of date/),
    });
    expect(read('new/exposure.txt')).toBe(written);
    expect(run('audit -s a.cjs -o a.cjs')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('left alone'),
    });
  });
});

it('writes types that are exact, and names the classes that it cannot type', () => {
  const { status, stderr } = run('types -s serializer.ts -o types/generated.d.ts');
  expect([status, stderr.trim().split('\n')]).toEqual([
    0,
    [
      'Box stays Json: it has type parameters.',
      'Note stays Json: it is a default export. Export it by its own name.',
      'Setting stays Json: it is an EntitySchema without a class.',
    ],
  ]);
  const files = [
    'calls.check.ts',
    'types/generated.d.ts',
    'serializer.ts',
    ...['user', 'article', 'others'].map((name) => `${name}.entity.ts`),
  ];
  expect(typeErrorsOf(files.map(path))).toEqual([]);
  // Where TypeScript cannot name a recursive type, it writes a megabyte of it and then `any`.
  const declarations = declarationFileOf(files.map(path));
  expect([declarations.length < 20_000, /\bany\b/.test(declarations)]).toEqual([true, false]);
  expect(run('types -s serializer.ts -o types/generated.d.ts --check').status).toBe(0);
});
