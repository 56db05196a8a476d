import assert from 'node:assert/strict';
import { stringify } from 'csv-stringify/sync';
import type { DataSource } from 'typeorm';
import { Serializer } from 'typeorm-serializer';
import { ROWS } from './data';
import { Album, Song } from './entities';
import { medians, printTable, ratio } from './measure';

const COLUMNS = ['id', 'name', 'composer', 'milliseconds', 'bytes', 'price', 'explicit', 'albumId'];

const recordOf = (song: Song): unknown[] => [
  song.id,
  song.name,
  song.composer,
  song.milliseconds,
  song.bytes,
  song.price,
  String(song.explicit),
  song.albumId,
];

/** CSV against a hand mapper with `csv-stringify`, and XML against our own JSON. */
export async function benchFormats(dataSource: DataSource): Promise<void> {
  const serializer = new Serializer({ dataSource, strict: true });
  const { manager } = dataSource;
  const songs = await manager.find(Song, { take: ROWS });
  const withGenres = await manager.find(Song, { take: ROWS, relations: { genre: true } });
  const albums = await manager.find(Album, {
    relations: { label: true, songs: { genre: true } },
    take: ROWS / 10,
  });
  const rows: Record<string, string>[] = [];

  async function csv(
    name: string,
    ours: () => string,
    columns: string[],
    records: () => unknown[][],
  ): Promise<void> {
    const hand = (): string => stringify(records(), { header: true, columns, record_delimiter: '\r\n' });
    assert.equal(ours(), hand(), 'The CSV differs');
    const times = await medians({ ours, hand });
    rows.push({
      Work: `CSV, ${name}: against a hand mapper + csv-stringify`,
      Time: ratio(times.ours, times.hand),
    });
  }

  await csv(
    'flat rows',
    () => serializer.stringify(songs, { format: 'csv' }),
    COLUMNS,
    () => songs.map(recordOf),
  );
  await csv(
    'rows with a relation',
    () => serializer.stringify(withGenres, { format: 'csv', fields: '*,genre' }),
    [...COLUMNS, 'genre.id', 'genre.name'],
    () => withGenres.map((song) => [...recordOf(song), song.genre.id, song.genre.name]),
  );

  for (const [name, value] of Object.entries({ 'flat rows': songs, 'nested relations': albums })) {
    // XML is built as a rope, which must be flattened before it can be sent. Measuring its length does that.
    const bytesAs = (format: string): number => Buffer.byteLength(serializer.stringify(value, { format }));
    const times = await medians({ xml: () => bytesAs('xml'), json: () => bytesAs('json') });
    rows.push({ Work: `XML, ${name}: against \`stringify\` as JSON`, Time: ratio(times.xml, times.json) });
  }
  printTable('formats', rows);
}
