import { execFileSync } from 'node:child_process';
import { useSampleApp } from '../support/sample-app';

const app = useSampleApp();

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
  expect(body[0]).toEqual({ ...fjord, author: walker });
});

it('shows one article to a stranger', async () => {
  expect((await request('/articles/1')).body).toEqual({
    ...fjord,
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
  ['/articles/99', 404],
  ['/articles/abc', 404],
])('answers %s with %i', async (path, status) => {
  expect(await request(path)).toMatchObject({ status, body: { message: expect.any(String) } });
});

it("works with TypeORM's CLI", () => {
  const env = { ...process.env, DATABASE_URL: '' };
  const output = execFileSync('npm', ['run', 'typeorm', '--', 'query', 'SELECT 6 * 7 AS answer'], {
    env,
    encoding: 'utf8',
  });
  expect(output).toMatch(/answer.*42/s);
});
