import { text } from 'node:stream/consumers';
import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
} from 'typeorm';
import {
  Count,
  Exclude,
  Exists,
  Groups,
  SerializedName,
  Serializer,
  Transform,
  Visible,
} from 'typeorm-serializer';
import { range, rejectionOf } from '../support';
import { Cursors } from '../../src/lists/cursors';
import { driver, useDatabase } from '../support/database';

@Entity()
@Visible({ where: { hidden: false } })
class Person {
  @PrimaryColumn('int') id;
  @Column('varchar') name;
  @Column('boolean') @Exclude() hidden;
  @Column('int') @Groups('admin') salary;
}
@Entity()
class Label {
  @PrimaryColumn('int') id;
  @Column('varchar') name;
  @Column('int') weight;
  @DeleteDateColumn() @Exclude() deletedAt;
}
@Entity()
@Visible({ where: { hidden: false } })
class Comment {
  @PrimaryColumn('int') id;
  @Column('varchar') body;
  @Column('boolean') @Exclude() hidden;
  @ManyToOne(() => Task, (task) => task.comments) @Exclude() task;
}
@Entity()
@Visible({ where: ({ data }) => ({ orgId: data.orgId }) })
class Task {
  @PrimaryColumn('int') id;
  @Column('varchar', { length: 20 }) @SerializedName('headline') title;
  @Column('int', { nullable: true }) points;
  @Column({ type: Date, nullable: true }) dueAt;
  @Column('int') @Exclude() orgId;
  @Column('int') @Groups('admin') budget;
  @Column('varchar') @Transform((code) => code[0]) code;
  @Column('simple-json', { nullable: true }) extra;
  @ManyToOne(() => Person) assignee;
  @ManyToMany(() => Label) @JoinTable() labels;
  @OneToMany(() => Comment, (comment) => comment.task) comments;
  @Count('comments') commentCount;
  @Exists('comments') isDiscussed;
}
@Entity()
@Exclude({ if: (note) => note.id % 3 !== 0 })
class Note {
  @PrimaryColumn('int') id;
}

@Entity()
class Reading {
  @PrimaryColumn('int') id;
  @Column(driver === 'mariadb' ? 'float' : 'real') level;
  @Column('varchar', { collation: { postgres: 'any_case', sqljs: 'NOCASE' }[driver] }) place;
}

const ANY_CASE =
  "CREATE COLLATION any_case (provider = icu, locale = 'und-u-ks-level2', deterministic = false)";
const { dataSource, manager, insert, watch } = useDatabase(
  [Person, Label, Comment, Task, Note, Reading],
  {},
  driver === 'postgres' ? [ANY_CASE] : [],
);
const serializer = new Serializer({ dataSource });
const how = {
  data: { orgId: 1 },
  filterable: [
    ...['title', 'points', 'dueAt', 'budget', 'code', 'commentCount', 'isDiscussed', 'comments'],
    ...['assignee', 'assignee.name', 'assignee.salary', 'labels', 'labels.name', 'labels.weight'],
  ],
  searchable: ['title', 'code', 'comments.body'],
  sortable: [
    'title',
    'points',
    'dueAt',
    'budget',
    'commentCount',
    'isDiscussed',
    'assignee',
    'assignee.name',
  ],
};
const page = (query, more, options = {}) =>
  serializer.findPage(Task, options, { ...how, fields: 'id', query, ...more });
const idsOf = ({ items }) => items.map(({ id }) => id);
const ids = async (...given) => idsOf(await page(...given));
const refusal = async (...given) => {
  const { code, statusCode, message, issues } = await rejectionOf(page(...given));
  return { code, statusCode, message, issues };
};

/** Task 6 is another tenant's, person 3 and comment 3 are hidden, and label 3 is deleted. */
beforeAll(async () => {
  await insert(
    Person,
    ['Bob', 'Ann', 'Zed'].map((name, at) => ({ id: at + 1, name, hidden: at === 2, salary: 9 - at })),
  );
  await insert(
    Label,
    ['red', 'big', 'old'].map((name, at) => ({ id: at + 1, name, weight: at + 1, deletedAt: null })),
  );
  await manager.softDelete(Label, 3);
  const tasks = [
    ['Fix boiler', 3, '2026-03-04T00:00:00Z', 1],
    ['100% done', null, '2026-03-04T23:30:00Z', 2],
    ['a_b', 1, '2026-03-05T00:00:00Z', 3],
    ['Paint', 3, null, null],
    ['Axb', null, null, 2],
    ['Fix boiler', 2, null, 1],
  ];
  await insert(
    Task,
    tasks.map(([title, points, due, person], at) => ({
      id: at + 1,
      title,
      points,
      dueAt: due && new Date(due),
      orgId: at === 5 ? 2 : 1,
      budget: 10 - at,
      code: 'xyz',
      assignee: person && { id: person },
    })),
  );
  const labels = manager.createQueryBuilder().relation(Task, 'labels');
  await labels.of(1).add([1, 2]);
  await labels.of(2).add([2]);
  await labels.of(3).add([3]);
  await insert(
    Comment,
    [4, 4, 5].map((task, at) => ({ id: at + 1, body: 'the boiler', hidden: at === 2, task: { id: task } })),
  );
  await insert(
    Note,
    range(9, (id) => ({ id })),
  );
  await insert(Reading, [
    { id: 1, level: 0.1, place: 'Cellar' },
    { id: 2, level: 0.3, place: 'Roof' },
  ]);
});

describe('filter', () => {
  test.each([
    ['filter[points]=3', [1, 4]],
    ['filter[points]=3&filter[points]=1', [1, 3, 4]],
    ['filter[points][ne]=3', [2, 3, 5]],
    ['filter[points][nin][]=3&filter[points][nin][]=1', [2, 5]],
    ['filter[points][gt]=1&filter[points][lte]=3', [1, 4]],
    ['filter[points][null]=true', [2, 5]],
    ['filter[points]=', [1, 2, 3, 4, 5]],
    ['filter[headline][contains]=BOIL', [1]],
    ['filter[headline][contains]=%25', [2]],
    ['filter[headline][startsWith]=a_', [3]],
    ['filter[headline][endsWith]=b', [3, 5]],
    ['filter[headline][in]=Paint,Axb', []],
    [`filter[headline]=${'x'.repeat(30)}`, []],
    ['filter[dueAt]=2026-03-04', [1, 2]],
    ['filter[dueAt][lte]=2026-03-04', [1, 2]],
    ['filter[dueAt][gt]=2026-03-04', [3]],
    ['filter[assignee]=2', [2, 5]],
    ['filter[assignee]=3', []],
    ['filter[assignee][null]=true', [3, 4]],
    ['filter[assignee.name]=Zed', []],
    ['filter[assignee][name][ne]=Ann', [1, 3, 4]],
    ['filter[labels]=2', [1, 2]],
    ['filter[labels][null]=true', [3, 4, 5]],
    ['filter[labels.name]=old', []],
    ['filter[labels.name]=red&filter[labels.weight]=2', []],
    ['filter[labels.weight][gte]=1', [1, 2]],
    ['filter[comments][null]=false', [4]],
    ['filter[commentCount][gte]=1', [4]],
    ['filter[isDiscussed]=false', [1, 2, 3, 5]],
    ['filter[$or][0][points]=1&filter[$or][1][assignee.name]=Bob', [1, 3]],
    ['search=boiler', [1, 4]],
    ['search=boiler+fix', [1]],
    ['search=xyz', []],
  ])('%s', async (query, expected) => {
    const result = await page(query, { total: true, pageSize: 2 });
    expect([idsOf(result), result.total]).toEqual([expected.slice(0, 2), expected.length]);
    const found = await serializer.find(Task, { order: { id: 'ASC' } }, { ...how, query });
    expect(idsOf({ items: found })).toEqual(expected);
  });

  test.each([
    ['filter[level]=0.1', [1]],
    ['filter[level]=0.1&filter[level]=0.3', [1, 2]],
    ['filter[level][gt]=0.1', [2]],
    ['filter[place][contains]=ELL', [1]],
  ])('%s, on a short float or a collation that ignores case', async (query, expected) => {
    expect(idsOf(await serializer.findPage(Reading, {}, { filterable: 'level,place', query }))).toEqual(
      expected,
    );
  });

  test('a day is that of timeZone', async () => {
    expect(await ids('filter[dueAt]=2026-03-05', { timeZone: 'Europe/Oslo' })).toEqual([2, 3]);
  });

  test('an empty list matches nothing, and the option and the query narrow each other', async () => {
    expect(await ids('', { filter: { points: { in: [] } } })).toEqual([]);
    expect(await ids('filter[points]=3', { filter: { assignee: null } })).toEqual([4]);
  });

  test('hidden, masked, unlisted and unknown names get the same answer', async () => {
    const names = ['budget', 'assignee.salary', 'code', 'id', 'title', 'orgId', 'nothing'];
    const errors = [];
    for (const name of names)
      errors.push(JSON.stringify(await refusal(`filter[${name}]=1`)).replace(`\\"${name}`, ''));
    expect(new Set(errors).size).toBe(1);
    expect(JSON.parse(errors[0]).statusCode).toBe(400);
    expect(await ids('filter[budget]=9', { groups: ['Default', 'admin'] })).toEqual([2]);
  });

  test('a wrong value is named', async () => {
    const { statusCode, issues } = await refusal('filter[points]=many&filter[dueAt][lt]=soon');
    expect([statusCode, issues.map(({ path }) => path)]).toEqual([400, ['filter.points', 'filter.dueAt']]);
  });

  test('an offset whose + was not escaped is named as the cause', async () => {
    const { issues } = await refusal('filter[dueAt][gte]=2026-03-04T10:15:00+01:00');
    expect(issues).toEqual([
      { path: 'filter.dueAt', code: 'FORMAT', message: expect.stringContaining('%2B') },
    ]);
  });

  test('a name that can never work is the mistake of the server', async () => {
    expect(await refusal('', { filterable: ['extra'] })).toMatchObject({ code: 'INVALID_OPTION' });
    expect(await refusal('', { searchable: ['points'] })).toMatchObject({ code: 'INVALID_OPTION' });
  });

  test('it has limits', async () => {
    expect(await refusal(`search=${range(21).join('+')}`)).toMatchObject({ code: 'LIMIT_FIELDS' });
    expect(await refusal('', { filter: { points: range(1001) } })).toMatchObject({ code: 'LIMIT_FIELDS' });
  });

  test('it never trims the relations that are shown', async () => {
    const { items } = await page('filter[labels.name]=red&fields=labels.id', {
      fields: undefined,
      load: 'labels',
    });
    expect(items).toEqual([{ labels: [{ id: 1 }, { id: 2 }] }]);
  });
});

describe('query', () => {
  test.each([
    ['a whole URL', '/tasks?filter[points]=3&sort=-headline&groups=admin'],
    ['URLSearchParams', new URLSearchParams({ 'filter[points]': '3', sort: '-headline' })],
    ['flat keys', { 'filter[points]': '3', sort: '-headline' }],
    ['nested keys', { filter: { points: '3' }, sort: '-headline', groups: 'admin' }],
  ])('may be %s', async (_, query) => {
    const { items } = await page(query, { fields: undefined });
    expect([idsOf({ items }), 'budget' in items[0]]).toEqual([[4, 1], false]);
  });
});

describe('pages', () => {
  /** Walks to the last page and back, two rows at a time. */
  async function walk(fetch) {
    const pages = [await fetch({ size: 2 })];
    while (pages.at(-1).next) pages.push(await fetch({ size: 2, after: pages.at(-1).next }));
    const back = [pages.at(-1)];
    while (back[0].previous) back.unshift(await fetch({ size: 2, before: back[0].previous }));
    expect(back.flatMap(idsOf)).toEqual(pages.flatMap(idsOf));
    expect(pages.map(({ hasMore }) => hasMore)).toEqual(pages.map((_, at) => at < pages.length - 1));
    return pages.flatMap(idsOf);
  }
  const builder = () => manager.createQueryBuilder(Task, 'task');

  test.each([
    ['', 'last', [1, 2, 3, 4, 5]],
    ['points', 'last', [3, 1, 4, 2, 5]],
    ['points', 'first', [2, 5, 3, 1, 4]],
    ['-points', 'last', [4, 1, 3, 5, 2]],
    ['-dueAt', 'first', [5, 4, 3, 2, 1]],
    ['assignee.name', 'last', [2, 5, 1, 3, 4]],
    ['-assignee', 'last', [5, 2, 1, 4, 3]],
    ['-commentCount,points', 'last', [4, 3, 1, 2, 5]],
    ['-isDiscussed', 'last', [4, 5, 3, 2, 1]],
  ])('cursors follow sort=%s with nulls %s', async (sort, nulls, expected) => {
    const options = { ...how, sort, nulls };
    expect(await walk((page) => serializer.findPage(Task, {}, { ...options, page }))).toEqual(expected);
    const joined = builder().leftJoinAndSelect('task.labels', 'label');
    for (const each of [builder(), joined, builder().distinct(true)])
      expect(await walk((page) => serializer.findPage(each, { ...options, page }))).toEqual(expected);
  });

  test('a page takes one query, and a total that it does not tell one more', async () => {
    const { result, queries } = await watch(() => page('page[size]=2&page[number]=2', { total: true }));
    expect(result).toEqual({
      items: [{ id: 3 }, { id: 4 }],
      hasMore: true,
      next: expect.stringMatching(/^[\w-]+$/),
      previous: expect.stringMatching(/^[\w-]+$/),
      total: 5,
    });
    expect(queries).toHaveLength(2);
  });

  test('a cursor that is damaged or of another order is refused', async () => {
    const { next } = await page('sort=points&page[size]=1');
    for (const query of [`sort=-points&page[after]=${next}`, `sort=points&page[after]=${next.slice(1)}`])
      expect(await refusal(query)).toMatchObject({ statusCode: 400, issues: [{ path: 'page.after' }] });
  });

  // SQLite compares any two values.
  (driver === 'sqljs' ? test.skip : test).each([
    [[Infinity, '1']],
    [['0.1', -Infinity]],
    [['many', '1']],
    [[Buffer.from([0, 255]), '1']],
  ])('a cursor that a client made of %p is refused', async (position) => {
    const order = JSON.stringify(['Reading', ['level', 'id'].map((name) => [[name], false, null])]);
    const after = (values) =>
      serializer.findPage(
        Reading,
        { order: { level: 'ASC' } },
        { page: { after: new Cursors(order, undefined).write(values) } },
      );
    expect(idsOf(await after(['0.2', '1']))).toEqual([2]);
    expect(await rejectionOf(after(position))).toMatchObject({
      statusCode: 400,
      issues: [{ path: 'page.after' }],
    });
  });

  test.each(['page[size]=0', 'page[size]=101', 'page[number]=0', 'page[number]=1&page[after]=a', 'page=2'])(
    '%s is a 400',
    async (query) => expect(await refusal(query)).toMatchObject({ statusCode: 400 }),
  );

  test('only the option page cuts it', async () => {
    expect(await refusal('', {}, { take: 1 })).toMatchObject({ code: 'INVALID_OPTION' });
    expect(await serializer.find(Task, {}, { ...how, query: 'page[size]=1' })).toHaveLength(5);
  });

  test('an order by what is hidden needs cursorSecret, which any serializer may share', async () => {
    for (const order of [{ budget: 'ASC' }, { assignee: { name: 'ASC' } }])
      expect(await refusal('', {}, { order })).toMatchObject({
        code: 'INVALID_OPTION',
        message: expect.stringContaining('cursorSecret'),
      });
    const fetch = (page) =>
      new Serializer({ dataSource, cursorSecret: 's'.repeat(32) }).findPage(
        Task,
        { order: { budget: 'ASC' } },
        { ...how, page },
      );
    expect(await walk(fetch)).toEqual([5, 4, 3, 2, 1]);
  });

  test('a cursor goes past rows that code dropped', async () => {
    const secret = new Serializer({ dataSource, cursorSecret: 's'.repeat(32) });
    expect(await walk((page) => secret.findPage(Note, {}, { page }))).toEqual([3, 6, 9]);
    expect(await rejectionOf(serializer.findPage(Note, {}))).toMatchObject({ code: 'INVALID_OPTION' });
    const filtering = secret.findPage(Note, {}, { filterable: 'id', filter: { id: 1 } });
    expect(await rejectionOf(filtering)).toMatchObject({ statusCode: 400 });
  });

  test('a builder that groups rows is not sorted through a relation', async () => {
    const grouped = builder().groupBy('task.id');
    expect(
      await rejectionOf(serializer.serializeAsync(grouped, { ...how, sort: 'assignee.name' })),
    ).toMatchObject({
      code: 'INVALID_FIELDS',
      statusCode: 400,
    });
  });

  test('an order by an expression pages by number only', async () => {
    const ordered = builder().orderBy('0 - task.id');
    expect(
      await serializer.findPage(ordered, { ...how, fields: 'id', query: 'page[size]=2&page[number]=2' }),
    ).toEqual({
      items: [{ id: 3 }, { id: 2 }],
      hasMore: true,
      next: null,
      previous: null,
    });
  });

  test('a stream exports the list as it is filtered and sorted', async () => {
    const query = 'filter[headline][ne]=Axb&sort=assignee.name&fields=id&page[size]=1';
    const stream = serializer.stream(builder(), { ...how, query, nulls: 'first', batchSize: 1 });
    expect(JSON.parse(await text(stream))).toEqual([3, 4, 2, 1].map((id) => ({ id })));
  });
});
