const form = document.querySelector('#controls');
const part = (id) => document.getElementById(id);

/** Children that are strings become text nodes, so nothing from the server is ever read as HTML. */
function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function highlighted(value) {
  const tokens = JSON.stringify(value, null, 2).split(/("(?:\\.|[^"\\])*":?|-?\d[\d.e+-]*|true|false|null)/);
  const kindOf = (token) => (token.endsWith(':') ? 'key' : token.startsWith('"') ? 'string' : 'literal');
  return tokens.map((token, index) =>
    index % 2 ? element('span', { className: kindOf(token) }, token) : token,
  );
}

function memberRow({ key, shown, reason }) {
  const state = shown ? 'shown' : 'hidden';
  const cells = [element('code', {}, key), element('span', { className: `badge ${state}` }, state), reason];
  return element('tr', {}, ...cells.map((cell) => element('td', {}, cell)));
}

/** Each table of a query with the columns that it gives, such as `blog_user (id, name)`. */
function outlineOf(sql) {
  const counted = /^SELECT .*?COUNT\(\*\).*? FROM "(\w+)"/.exec(sql);
  if (counted) return `${counted[1]} (count)`;
  // The latest few come from a subquery that numbers the rows of their table.
  const plain = sql.replaceAll('"', '').replace(/FROM \(SELECT .*?ROW_NUMBER\(\).*? FROM /, 'FROM ');
  const selects = plain.matchAll(/(?:^|LEFT JOIN \()SELECT (.*?) FROM (\w+)/g);
  // The columns of a joined table come again in the outer list, under aliases such as `_1._2`.
  const namesIn = (list) => [...list.matchAll(/\b([a-z]\w*) AS _\d/gi)].map(([, name]) => name);
  return [...selects].map(([, list, table]) => `${table} (${namesIn(list).join(', ')})`).join(' + ');
}

/** Folded, a query shows only its tables and columns. */
function queryItem(sql) {
  const summary = element('summary', {}, outlineOf(sql));
  return element('li', {}, element('details', {}, summary, element('code', {}, sql)));
}

function show({ result, members, queries }) {
  part('json').replaceChildren(...highlighted(result));
  part('members').replaceChildren(...members.map(memberRow));
  part('queries').replaceChildren(...queries.map(queryItem));
  part('count').textContent = queries.length === 1 ? '1 query' : `${queries.length} queries`;
}

function showError(message) {
  Object.assign(part('error'), { textContent: message, hidden: !message });
  document.querySelector('main').classList.toggle('stale', Boolean(message));
}

let latest;

async function refresh() {
  latest?.abort();
  const { signal } = (latest = new AbortController());
  const query = new URLSearchParams(new FormData(form));
  try {
    const headers = { 'X-User-Id': query.get('viewer') };
    const response = await fetch(`/explorer/${query.get('resource')}?${query}`, { headers, signal });
    const body = await response.json();
    if (response.ok) show(body);
    showError(response.ok ? '' : body.message);
  } catch {
    if (!signal.aborted) showError('The server did not answer.');
  }
}

const resources = await (await fetch('/explorer')).json();

function offerGroups() {
  const { groups } = resources.find(({ name }) => name === form.resource.value);
  const box = (group) =>
    element('input', { type: 'checkbox', name: 'groups', value: group, checked: group === 'list' });
  part('groups').replaceChildren(...groups.map((group) => element('label', {}, box(group), group)));
  form.fields.value = '';
}

form.resource.append(...resources.map(({ name }) => element('option', {}, name)));
form.resource.addEventListener('input', offerGroups);
form.addEventListener('input', refresh);
form.addEventListener('submit', (event) => event.preventDefault());
offerGroups();
await refresh();
