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
 * hidden. One that lacks its key is hidden too, unless it is known to be stored: that one gets no mark.
 * @param areStored A query has just given them, so a rule that every row passes needs no other.
 */
export async function judgeRows(
  rows: readonly object[],
  metadata: EntityMetadata,
  viewer: Viewer,
  connection: Connection,
  areStored: boolean,
): Promise<void> {
  const visible = source(mainTableOf(metadata), viewer, true);
  if (areStored && visible.rule === ALWAYS) return rows.forEach((row) => markRow(row, viewer, true));
  const columns = metadata.primaryColumns;

  const byKey = new Map<string, { key: StoredKey; rows: object[] }>();
  for (const row of rows) {
    const key = columns.length > 0 ? primaryKeyOf(row, metadata) : undefined;
    if (key) remember(byKey, textOfKey(key, columns), () => ({ key, rows: [] })).rows.push(row);
    else if (!areStored) markRow(row, viewer, false);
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
