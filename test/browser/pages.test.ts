import { execFileSync } from 'node:child_process';
import { chromium } from 'playwright-core';
import { useCheckout, useSampleApp } from '../support/sample-app';

// This is the whole of `npm start`, as in a fresh clone.
const app = useSampleApp(useCheckout({ prebuilt: false }));
const problems = [];
let browser;
let page;

beforeAll(async () => {
  const executablePath =
    process.env.CHROMIUM ?? execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim();
  browser = await chromium.launch({ executablePath });
});
afterAll(() => browser?.close());

beforeEach(async () => {
  page = await browser.newPage({ viewport: { width: 1200, height: 860 } });
  page.on('pageerror', (error) => problems.push(error.message));
  await page.route(
    (url) => url.origin !== app.url,
    (route) => (problems.push(`Asked for ${route.request().url()}`), route.abort()),
  );
  await page.goto(app.url);
  await page.locator('#count', { hasText: '2 queries' }).waitFor();
});
afterEach(() => expect(problems.splice(0)).toEqual([]));

const shownJson = async () => JSON.parse(await page.textContent('#json'));
const shownQueries = () => page.locator('#queries summary').allTextContents();
const rowOf = (key) =>
  page.locator('#members tr', { has: page.getByText(key, { exact: true }) }).textContent();

it('shows the JSON, the SQL and the reasons for the picked groups', async () => {
  expect(Object.keys((await shownJson())[0])).toEqual([
    'id',
    'title',
    'createdAt',
    'author',
    'country',
    'commentCount',
    'latestComments',
  ]);
  expect(await rowOf('content')).toContain('hiddennone of its groups (detail) is asked for');

  await page.getByLabel('detail').check();
  await page.getByLabel('list').uncheck();
  await page.locator('#members', { hasText: 'permissionsshown' }).waitFor();
  await page.getByLabel('Fields').fill('id, title, author, country, comments.body');
  await page.locator('#members', { hasText: 'permissionshidden' }).waitFor();
  expect((await shownJson())[0].comments).toEqual([
    { body: 'Is it passable in May?' },
    { body: 'Yes, with boots.' },
  ]);
  expect(await shownQueries()).toEqual([
    'blog_article (countryCode, id, title) + blog_user (countryCode, email, id, name)',
    'blog_comment (body, id)',
  ]);
  if (process.env.SCREENSHOT) await page.screenshot({ path: process.env.SCREENSHOT });
});

it('narrows the SQL as fields are picked', async () => {
  expect(await shownQueries()).toEqual([
    'blog_article (countryCode, createdAt, id, title) + blog_user (id, name) + blog_comment (count)',
    'blog_comment (body, id) + blog_user (id, name)',
  ]);
  await page.getByLabel('Fields').fill('title');
  await page.locator('#members', { hasText: 'authorhidden' }).waitFor();
  expect(await shownQueries()).toEqual(['blog_article (id, title)']);
});

it('filters, sorts and pages', async () => {
  const shows = (...ids) => {
    const json = JSON.stringify(
      ids.map((id) => ({ id })),
      null,
      2,
    );
    return page.locator('#json', { hasText: json }).waitFor();
  };
  const button = (name) => page.getByRole('button', { name });
  await page.getByLabel('Fields').fill('id');
  await page.getByLabel('Sort').selectOption('-id');
  await page.getByLabel('Page size').fill('2');
  await shows(3, 2);
  await button('Next').click();
  await shows(1);
  expect(await button('Next').isDisabled()).toBe(true);
  await button('Previous').click();
  await shows(3, 2);

  expect(await page.getByLabel('Filter').textContent()).not.toMatch(/editorNotes|content/);
  await page.getByLabel('Filter').selectOption('title contains');
  await page.getByLabel('Value').fill('fjord');
  await shows(1);
});

it('switches the resource and the viewer', async () => {
  await page.getByLabel('Resource').selectOption('User');
  await page.getByLabel('detail').check();
  await page.getByLabel('Viewer').selectOption('baker');
  await page.locator('#json', { hasText: 'baker@example.com' }).waitFor();
  expect((await shownJson()).map(({ email }) => email)).toEqual([undefined, 'baker@example.com', undefined]);
  expect(await rowOf('passwordHash')).toContain('it has @Exclude');
});

it("keeps users' text text, in data and in errors", async () => {
  const title = '<img src=x id=injected>';
  await fetch(`${app.url}/articles/2`, {
    method: 'PATCH',
    headers: { 'X-User-Id': '2' },
    body: JSON.stringify({ title }),
  });
  await page.getByLabel('Fields').fill('title');
  await page.locator('#json', { hasText: title }).waitFor();
  await page.getByLabel('Fields').fill(title);
  await page.getByRole('alert').filter({ hasText: title }).waitFor();
  expect(await page.locator('#injected').count()).toBe(0);
});

it('runs a request from Swagger UI', async () => {
  await page.getByRole('link', { name: 'API docs' }).click();
  await page.getByText('List the articles').click();
  await page.getByRole('button', { name: 'Try it out' }).click();
  await page.getByRole('button', { name: 'Execute' }).click();
  expect(await page.locator('.live-responses-table').textContent()).toContain('Three days along the fjord');
});

it('has started and served all of the above without a warning', () => {
  expect(app.output).not.toMatch(/warning/i);
});
