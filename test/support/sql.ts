/**
 * The tables of a query with the columns that it selects of each, such as `post(id, title) + writer(id, name)`.
 * It leaves out what only tells a row's owner or a stream's position.
 */
export function outlineOf(query) {
  const sql = query.replace(/["`]/g, '');
  const [, list, rest] = /SELECT (?:DISTINCT )?(.*?) FROM (.*)/s.exec(sql);
  const selected = [...list.matchAll(/(\w+)\.(\w+) AS (\w+)/g)].filter(
    ([, , , name]) => !/^(o|t|cursor)\d+$/.test(name),
  );
  const tables = `JOIN ${rest}`.matchAll(
    /JOIN (?:(\w+) (\w+)|\(SELECT ((?:\w+ AS \w+(?:, )?)+) FROM (\w+))/g,
  );
  return [...tables]
    .map(([, table, alias, innerList, innerTable]) => {
      const columns = innerList
        ? innerList.split(', ').map((each) => each.split(' ')[0])
        : selected.filter((each) => each[1] === alias).map((each) => each[2]);
      return `${table ?? innerTable}(${[...new Set(columns)].sort().join(', ')})`;
    })
    .join(' + ');
}

/** The result of `work`, and the outline of each query that it sent to a database from `useDatabase`. */
export async function outlined(database, work) {
  const { result, queries } = await database.watch(work);
  return { result, queries: queries.map(outlineOf) };
}
