import type * as Orm from 'drizzle-orm' with { 'resolution-mode': 'import' };
import type * as Driver from 'drizzle-orm/node-postgres' with { 'resolution-mode': 'import' };
import type * as Core from 'drizzle-orm/pg-core' with { 'resolution-mode': 'import' };
import type { Pool } from 'pg';

// Drizzle loads by `require`, but has types only as an ES module.
/* eslint-disable @typescript-eslint/no-require-imports */
const { defineRelations, sql } = require('drizzle-orm') as typeof Orm;
const { drizzle } = require('drizzle-orm/node-postgres') as typeof Driver;
const { integer, numeric, pgTable, text } = require('drizzle-orm/pg-core') as typeof Core;
/* eslint-enable @typescript-eslint/no-require-imports */

const artist = pgTable('artist', { id: integer().primaryKey(), name: text().notNull() });
const genre = pgTable('genre', { id: integer().primaryKey(), name: text().notNull() });
const album = pgTable('record', {
  id: integer().primaryKey(),
  title: text().notNull(),
  artistId: integer().notNull(),
});
const song = pgTable('track', {
  ...{
    id: integer().primaryKey(),
    name: text().notNull(),
    composer: text(),
    milliseconds: integer().notNull(),
  },
  ...{ price: numeric().notNull(), albumId: integer().notNull(), genreId: integer() },
});
const relations = defineRelations({ artist, genre, album, song }, (tables) => ({
  album: {
    artist: tables.one.artist({ from: tables.album.artistId, to: tables.artist.id }),
    songs: tables.many.song({ from: tables.album.id, to: tables.song.albumId }),
  },
  song: { genre: tables.one.genre({ from: tables.song.genreId, to: tables.genre.id }) },
}));

/** Drizzle at its best: one prepared statement, and a generated mapper. */
export function byDrizzle(pool: Pool, size: number): () => Promise<string> {
  const statement = drizzle({ client: pool, relations, jit: true })
    .query.album.findMany({
      ...(size === 1 ? { where: { id: sql.placeholder('size') } } : { orderBy: { id: 'asc' }, limit: size }),
      columns: { artistId: false },
      with: {
        artist: true,
        songs: { columns: { albumId: false, genreId: false }, orderBy: { id: 'asc' }, with: { genre: true } },
      },
    })
    .prepare(`drizzle${size}`);
  return async () => JSON.stringify(await statement.execute({ size }));
}
