import type { EntityMetadata } from 'typeorm';
import type { Connection } from '../query/send';
import { mainTableOf, source } from '../query/source';
import { ALWAYS } from '../query/sql';
import type { Viewer } from '../query/viewer';
import { lookUp } from './look-up';
import { primaryKeyOf } from './stored-keys';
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
  const keys = rows.map((row) => (columns.length > 0 ? primaryKeyOf(row, metadata) : undefined));
  const found = await lookUp(visible, columns, keys, connection);
  rows.forEach((row, index) => {
    if (keys[index] || !areStored) markRow(row, viewer, found[index] !== undefined);
  });
}
