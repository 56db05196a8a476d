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
  const counts = /\(SELECT COUNT\(\*\) FROM (\w+)/g;
  const plain = sql.replaceAll('"', '');
  const counted = [...plain.matchAll(counts)].map(([, table]) => `${table} (count)`);
  const rest = plain.replace(counts, '(');
  const joined = new Map([...rest.matchAll(/JOIN (\w+) (\w+)/g)].map(([, table, alias]) => [alias, table]));
  const given = [...rest.split(' FROM ')[0].matchAll(/(\w+)\.(\w+) AS /g)];
  const outline = (table, isOwn) => {
    const columns = new Set(given.filter(([, alias]) => isOwn(alias)).map(([, , column]) => column));
    return columns.size > 0 ? `${table} (${[...columns].sort().join(', ')})` : [];
  };
  return [
    // The main table may stand in a subquery, under another alias.
    outline(/ FROM (\w+)/.exec(rest)?.[1], (alias) => !joined.has(alias)),
    ...[...joined].map(([alias, table]) => outline(table, (each) => each === alias)),
    counted,
  ]
    .flat()
    .join(' + ');
}

/** Folded, a query shows only its tables and columns. */
function queryItem(sql) {
  const summary = element('summary', {}, outlineOf(sql));
  return element('li', {}, element('details', {}, summary, element('code', {}, sql)));
}

/** A choice that is no longer offered is not kept. */
function offer(select, values, labelOf) {
  const chosen = select.value;
  const option = (value) =>
    element('option', { value, selected: value === chosen }, value ? labelOf(value) : 'none');
  select.replaceChildren(...['', ...values].map(option));
}

function offerPage(id, parameter, cursor) {
  Object.assign(part(id), { disabled: !cursor, onclick: () => refresh({ [parameter]: cursor }) });
}

function show({ result, next, previous, members, queries, parameters }) {
  const conditions = Object.keys(parameters).filter((name) => name.startsWith('filter['));
  offer(form.condition, conditions, (name) => name.slice('filter['.length, -1).replace('][', ' '));
  offer(form.sort, parameters.sort?.items.enum ?? [], String);
  offerPage('previous', 'page[before]', previous);
  offerPage('next', 'page[after]', next);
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

/** Without a cursor it shows the first page. */
async function refresh(cursor = {}) {
  latest?.abort();
  const { signal } = (latest = new AbortController());
  const query = new URLSearchParams([...new FormData(form), ...Object.entries(cursor)]);
  if (form.condition.value) query.set(form.condition.value, form.wanted.value);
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
  for (const name of ['fields', 'condition', 'wanted', 'sort']) form[name].value = '';
}

form.resource.append(...resources.map(({ name }) => element('option', {}, name)));
form.resource.addEventListener('input', offerGroups);
form.addEventListener('input', () => refresh());
form.addEventListener('submit', (event) => event.preventDefault());
offerGroups();
await refresh();
