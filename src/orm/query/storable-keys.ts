import type { CharacterSets } from '../dialects/dialect';
import type { StoredKey } from '../rows/stored-keys';
import type { Field, Sql, Table } from './nodes';
import { type Connection, send } from './send';
import { anyRowOf } from './source';
import { NEVER, parameter, select, sql } from './sql';

/**
 * Asks the database which keys its columns can hold. MySQL refuses to compare a column in `latin1` with an emoji,
 * rather than find no row, and the mapping need not know the column's character set.
 */
export async function areStorable(
  keys: readonly StoredKey[],
  columns: readonly Field[],
  characterSets: CharacterSets,
  connection: Connection,
): Promise<boolean[]> {
  const noRows = select(anyRowOf((columns[0] as Field).of as Table), { where: NEVER });
  const valuesOf = async (values: readonly Sql[]): Promise<unknown[]> => {
    // The count makes the query give one row.
    const outputs = [...values, sql`COUNT(*)`].map((value, index) => ({ name: `value${index}`, value }));
    const [row] = await send(connection, { ...noRows, columns: outputs });
    return values.map((_, index) => row?.[`value${index}`]);
  };
  const names = await valuesOf(columns.map((column) => characterSets.of(column)));
  const storable = keys.map(() => true);
  for (const [index, name] of names.entries()) {
    const texts = keys.map((key) => (typeof key[index] === 'string' && name !== 'binary' ? key[index] : ''));
    const left = await valuesOf(texts.map((text) => characterSets.through(parameter(text), String(name))));
    texts.forEach((text, position) => (storable[position] &&= String(left[position]) === text));
  }
  return storable;
}
