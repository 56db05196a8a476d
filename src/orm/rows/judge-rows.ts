import type { EntityMetadata } from 'typeorm';
import { remember } from '../../contract/memo';
import { chunksOf, matched, matchKeys } from '../query/keys';
import { type Connection, send } from '../query/send';
import { mainTableOf, source } from '../query/source';
import { ALWAYS, keyOf, matchesNothing, select } from '../query/sql';
import type { Viewer } from '../query/viewer';
import { primaryKeyOf, type StoredKey, textOfKey } from './stored-keys';
import { markRow } from './visible-marks';

/**
 * Asks the database which of these rows of a class match its `@Visible`, and marks each. One that is not stored is
 * hidden, and one that lacks its key gets no mark.
 */
export async function judgeRows(
  rows: readonly object[],
  metadata: EntityMetadata,
  viewer: Viewer,
  connection: Connection,
): Promise<void> {
  const visible = source(mainTableOf(metadata), viewer, true);
  if (visible.rule === ALWAYS) return rows.forEach((row) => markRow(row, viewer, true));
  const columns = metadata.primaryColumns;
  if (columns.length === 0) return;

  const byKey = new Map<string, { key: StoredKey; rows: object[] }>();
  for (const row of rows) {
    const key = primaryKeyOf(row, metadata);
    if (key) remember(byKey, textOfKey(key, columns), () => ({ key, rows: [] })).rows.push(row);
  }
  for (const chunk of chunksOf([...byKey.values()], columns)) {
    const keys = chunk.map(({ key }) => key);
    const match = matchKeys(columns, keyOf(visible.table), keys);
    const query = matched(select(visible), match);
    const names = query.columns.map(({ name }) => name);
    const found = matchesNothing(query) ? [] : await send(connection, query);
    const positions = new Set(found.map((raw) => match.positionOf(raw, names)));
    chunk.forEach((each, position) =>
      each.rows.forEach((row) => markRow(row, viewer, positions.has(position))),
    );
  }
}
