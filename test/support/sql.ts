/**
 * The tables of a query with the columns that it gives of each, such as `post(id, title) + writer(id, name)`.
 * It leaves out what only tells a row's owner or a stream's position, and the tables that give nothing else.
 */
export function outlineOf(query) {
  const sql = query.replace(/["`]/g, '');
  const tables = [...sql.matchAll(/(?:FROM|JOIN) (\w+) (\w+)/g)];
  const [, list] = /SELECT (?:DISTINCT )?(.*?) FROM /s.exec(sql);
  const names = [...list.matchAll(/\.(\w+)(?: AS (\w+))?(?=,|$)/g)].map(([, column, name]) => name ?? column);
  // A row's own columns are named after its entity, and those of a joined row after its alias.
  const [own] = /^[A-Z]\w*?(?=_)/.exec(names[0]) ?? [];
  return tables
    .map(([, table, alias], index) => {
      const prefix = `${index === 0 ? own : alias}_`;
      const columns = names
        .filter((name) => name.startsWith(prefix))
        .map((name) => name.slice(prefix.length));
      return columns.length > 0 && `${table}(${[...new Set(columns)].sort().join(', ')})`;
    })
    .filter(Boolean)
    .join(' + ');
}

/** The result of `work`, and the outline of each query that it sent to a database from `useDatabase`. */
export async function outlined(database, work) {
  const { result, queries } = await database.watch(work);
  return { result, queries: queries.map(outlineOf) };
}
