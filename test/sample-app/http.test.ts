import { parse } from 'csv-parse/sync';
import { execFileSync } from 'node:child_process';
import SwaggerParser from '@apidevtools/swagger-parser';
import { Entity, PrimaryColumn } from 'typeorm';
import { driver, useDatabase } from '../support/database';
import { validatorOf } from '../support/schema';
import { useCheckout, useSampleApp } from '../support/sample-app';
import { outlineOf } from '../support/sql';

// On PostgreSQL the app gets a database of the test's own, which already holds a stranger's table.
@Entity()
class Stranger {
  @PrimaryColumn('int') id;
}
const database = useDatabase([Stranger]);
beforeAll(() => database.insert(Stranger, [{ id: 1 }]));
const checkout = useCheckout({ prebuilt: true });
const app = useSampleApp(checkout, {
  DATABASE_URL: driver === 'postgres' ? database.dataSource.options.url : '',
});

async function request(path, { user, ...init } = {}) {
  const headers = { ...(user && { 'X-User-Id': String(user) }), ...init.headers };
  const response = await fetch(app.url + path, { ...init, headers });
  return { status: response.status, body: await response.json() };
}

const createdAt = expect.stringMatching(/^\d{4}-.*Z$/);
const walker = { id: 1, name: 'walker' };
const fjord = { id: 1, title: 'Three days along the fjord', createdAt };

it('prints one article under two groups, and listens on loopback', () => {
  expect(app.output).toMatch(/under "list":[^]*fjord[^]*under "detail":[^]*"permissions"/);
  expect(app.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
});

it('lists articles', async () => {
  const { body } = await request('/articles');
  expect(body).toHaveLength(3);
  expect(body[0]).toEqual({
    ...fjord,
    author: walker,
    country: 'no',
    commentCount: 2,
    latestComments: [
      { id: 2, body: 'Yes, with boots.', author: walker },
      { id: 1, body: 'Is it passable in May?', author: { id: 2, name: 'baker' } },
    ],
  });
});

it('counts waiting comments only for an editor', async () => {
  const { body } = await request('/articles?fields=commentCount,latestComments.id', { user: 3 });
  expect(body[0]).toEqual({ commentCount: 3, latestComments: [{ id: 3 }, { id: 2 }] });
});

it('pages and sorts the list, and includes the country', async () => {
  expect((await request('/articles?sort=commentCount&include=country&fields=id,country')).body).toEqual([
    { id: 3, country: null },
    { id: 2, country: { code: 'pt', name: 'Portugal' } },
    { id: 1, country: { code: 'no', name: 'Norway' } },
  ]);
  const second = await fetch(`${app.url}/articles?page=2`);
  expect([await second.json(), second.headers.get('X-Total-Count')]).toEqual([[], '3']);
});

it('filters and searches the list, and pages it by cursors', async () => {
  const get = async (query) => {
    const response = await fetch(`${app.url}/articles?fields=id&${query}`);
    const [total, next, previous] = ['Total-Count', 'Next-Cursor', 'Previous-Cursor'].map((name) =>
      response.headers.get(`X-${name}`),
    );
    return { ids: (await response.json()).map(({ id }) => id), total, next, previous };
  };
  expect(await get('filter[country]=pt')).toEqual({ ids: [2], total: '1', next: null, previous: null });
  expect((await get('search=FJORD+walker')).ids).toEqual([1]);
  const query = 'sort=commentCount&page[size]=2';
  const first = await get(query);
  const second = await get(`${query}&page[after]=${first.next}`);
  const back = await get(`${query}&page[before]=${second.previous}`);
  expect([first.ids, second.ids, second.next, back.ids]).toEqual([[3, 2], [1], null, [3, 2]]);
  expect((await get(`${query}&page=2`)).ids).toEqual([1]);
});

it('shows one article to a stranger', async () => {
  expect((await request('/articles/1')).body).toEqual({
    ...fjord,
    version: 1,
    content: 'The path starts behind the ferry quay and climbs at once.',
    author: { ...walker, country: 'no' },
    country: 'no',
    comments: [
      { id: 1, body: 'Is it passable in May?', author: { id: 2, name: 'baker' } },
      { id: 2, body: 'Yes, with boots.', author: walker },
    ],
    permissions: ['read'],
  });
});

it('shows an email to its owner, and waiting comments to an editor', async () => {
  const path = '/articles/1?fields=author.email,comments.id,permissions';
  const permissions = ['read', 'comment', 'edit'];
  expect((await request(path, { user: 1 })).body).toEqual({
    author: { email: 'walker@example.com' },
    comments: [{ id: 1 }, { id: 2 }],
    permissions,
  });
  expect((await request(path, { user: 3 })).body).toEqual({
    author: {},
    comments: [{ id: 1 }, { id: 2 }, { id: 3 }],
    permissions,
  });
});

it.each([
  ['/articles?fields=author.passwordHash', 400],
  ['/articles/1?fields=nope', 400],
  ['/articles?sort=editorNotes', 400],
  ['/articles?include=author.country', 400],
  ['/articles?page=0', 400],
  ['/articles?filter[editorNotes]=x', 400],
  ['/articles/99', 404],
  ['/articles/abc', 404],
])('answers %s with %i', async (path, status) => {
  expect(await request(path)).toMatchObject({ status, body: { message: expect.any(String) } });
});

it('suggests articles through a view', async () => {
  expect((await request('/articles/autocomplete?q=BREAD')).body).toEqual([
    { value: 2, label: 'Corn bread, slowly', hint: 'baker' },
  ]);
  expect((await request('/articles/autocomplete?q=%25')).body).toEqual([]);
});

it.each([
  [
    'groups=list&fields=id,title,createdAt,author',
    ['blog_article(createdAt, id, title) + blog_user(id, name)'],
  ],
  ['groups=list&fields=title', ['blog_article(id, title)']],
  ['groups=detail&fields=permissions', ['blog_article(authorId, id)']],
  ['groups=detail&fields=author.email', ['blog_article(id) + blog_user(email, id)']],
  ['groups=detail&fields=comments.body', ['blog_article(id)', 'blog_comment(body, id)']],
])('selects only what the explorer needs for %s', async (query, expected) => {
  expect((await request(`/explorer/Article?${query}`)).body.queries.map(outlineOf)).toEqual(expected);
});

it('streams an export', async () => {
  const lines = (await (await fetch(`${app.url}/articles/export`)).text()).trim().split('\n');
  expect(lines).toHaveLength(3);
  expect(JSON.parse(lines[0])).toEqual((await request('/articles/1')).body);
});

it('exports CSV and XML too', async () => {
  const exported = (format) => fetch(`${app.url}/articles/export?format=${format}`);
  const [csv, xml, other] = [await exported('csv'), await exported('xml'), await exported('pdf')];
  const { title, author, comments } = (await request('/articles/1')).body;
  const rows = parse(await csv.text(), { columns: true });
  expect(rows).toHaveLength(3);
  expect(rows[0]).toMatchObject({
    title,
    'author.id': String(author.id),
    comments: JSON.stringify(comments),
  });
  expect(await xml.text()).toMatch(/^<\?xml.*\n<result><entry id="1"><title>[^]*<\/entry><\/result>$/);
  expect([csv.headers.get('content-type'), xml.headers.get('content-type'), other.status]).toEqual([
    'text/csv; charset=utf-8',
    'application/xml',
    400,
  ]);
});

it('answers XML when asked', async () => {
  const response = await fetch(`${app.url}/articles/1?fields=id,comments.id`, {
    headers: { Accept: 'application/xml' },
  });
  expect(response.headers.get('content-type')).toContain('application/xml');
  expect(await response.text()).toContain('<article id="1"><comments><comment><id>1</id></comment>');
});

it('answers a list as XML too', async () => {
  const response = await fetch(`${app.url}/articles?fields=id`, { headers: { Accept: 'application/xml' } });
  expect((await response.text()).match(/id="\d"/g)).toEqual(['id="1"', 'id="2"', 'id="3"']);
});

it.each([
  ['sort=commentCount&page[size]=2&fields=commentCount', ['0', '1']],
  ['page=2', null],
])('pages XML as it does JSON: %s', async (query, counts) => {
  const response = await fetch(`${app.url}/articles?${query}`, { headers: { Accept: 'application/xml' } });
  expect([response.status, (await response.text()).match(/(?<=<commentCount>)\d/g)]).toEqual([200, counts]);
});

it('describes its responses in a valid OpenAPI document', async () => {
  const { body: document } = await request('/openapi.json');
  await SwaggerParser.validate(document, { resolve: { external: false } });
  for (const path of ['/articles', '/articles/{id}', '/articles/autocomplete']) {
    const faultsOf = validatorOf(document.paths[path].get.responses[200].content['application/json'].schema);
    expect(faultsOf((await request(path.replace('{id}', '1'))).body)).toBe('');
  }
});

describe('writing', () => {
  const send = (method, path, user, body) => request(path, { method, user, body: JSON.stringify(body) });

  it('creates an article and changes it', async () => {
    const created = await send('POST', '/articles', 2, {
      title: 'New',
      content: 'c',
      country: 'pt',
      author: 1,
    });
    expect(created).toMatchObject({
      status: 201,
      body: { id: 4, author: { id: 2 }, country: 'pt', comments: [] },
    });
    await send('PATCH', '/articles/4', 2, { ...created.body, id: 1, title: 'Newer', country: 'no' });
    expect((await request('/articles/4', { user: 2 })).body).toEqual({
      ...created.body,
      title: 'Newer',
      country: 'no',
      version: 2,
    });
  });

  it('refuses a change to an older version', async () => {
    expect(await send('PATCH', '/articles/4', 2, { title: 'Late', version: 1 })).toMatchObject({
      status: 409,
      body: { code: 'STALE' },
    });
    expect((await request('/articles/4')).body).toMatchObject({ title: 'Newer', version: 2 });
  });

  it("lets an editor change another's article, also in XML", async () => {
    const headers = { 'Content-Type': 'application/xml' };
    const body = '<article><title>Edited</title><version>2</version></article>';
    expect(await request('/articles/4', { method: 'PATCH', user: 3, headers, body })).toMatchObject({
      status: 200,
      body: { title: 'Edited', version: 3, author: { id: 2 } },
    });
  });

  it('lists the issues of a bad body', async () => {
    const { status, body } = await send('POST', '/articles', 2, {
      title: 5,
      editorNotes: 'x',
      country: 'zz',
    });
    expect(status).toBe(400);
    expect(body.issues.map(({ path, code }) => `${path} ${code}`)).toEqual([
      'title TYPE',
      'editorNotes UNKNOWN_KEY',
      'content REQUIRED',
      'country NOT_FOUND',
    ]);
  });

  it('is only for those who may', async () => {
    const answers = [
      await send('POST', '/articles', undefined, {}),
      await send('PATCH', '/articles/1', 2, {}),
      await send('PATCH', '/articles/1', undefined, {}),
      await send('PATCH', '/articles/99', 2, {}),
      await send('PATCH', '/articles/abc', 2, {}),
      await send('POST', '/articles', 2, []),
    ];
    expect(answers.map(({ status }) => status)).toEqual([401, 403, 403, 404, 404, 400]);
  });
});

(driver === 'postgres' ? describe : describe.skip)('started again on the same PostgreSQL', () => {
  beforeAll(() => database.dataSource.query('ALTER TABLE blog_article ADD COLUMN mine int DEFAULT 7'));
  const again = useSampleApp(checkout, { DATABASE_URL: database.dataSource.options.url });

  it('has dropped nothing', async () => {
    expect(await (await fetch(`${again.url}/articles`)).json()).toEqual((await request('/articles')).body);
    expect(await database.dataSource.query('SELECT mine FROM blog_article, stranger LIMIT 1')).toEqual([
      { mine: 7 },
    ]);
  });
});

it("works with TypeORM's CLI", () => {
  const env = { ...process.env, DATABASE_URL: '' };
  const output = execFileSync('npm', ['run', 'typeorm', '--', 'query', 'SELECT 6 * 7 AS answer'], {
    cwd: checkout.folder,
    env,
    encoding: 'utf8',
  });
  expect(output).toMatch(/answer.*42/s);
});

it('takes a form, checks it with class-validator, and documents what it takes', async () => {
  const patch = (form) =>
    request('/articles/1', { method: 'PATCH', user: 1, body: new URLSearchParams(form) });
  expect((await patch({ country: '' })).body).toMatchObject({ title: fjord.title, country: null });
  expect((await patch({ title: '', country: 'zz' })).body.issues.map(({ code }) => code)).toEqual([
    'NOT_FOUND',
    'INVALID',
  ]);
  const { post } = (await request('/openapi.json')).body.paths['/articles'];
  const faultsOf = validatorOf(post.requestBody.content['application/json'].schema);
  expect(faultsOf({ title: 'a', content: 'b', country: 'no' })).toBe('');
  expect(faultsOf({ title: 'a', content: 'b', editorNotes: 'c' })).toMatch(/additional/);
});

it('has started and served all of the above without a warning', () => {
  expect(app.output).not.toMatch(/warning/i);
});
