import 'reflect-metadata';
import * as foreign from 'class-transformer';
import { asc, eq, relations } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/node-postgres';
import { integer, numeric, pgTable, text } from 'drizzle-orm/pg-core';
import type { Pool } from 'pg';
import { Column, Entity, Index, LessThanOrEqual, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import type { DataSource, Relation } from 'typeorm';
import { Exclude, Expose, Serializer } from 'typeorm-serializer';

// Each contender gives the same text: albums with their artist and their songs, each song with its genre.

@Entity('artist')
class Artist {
  @PrimaryColumn() id!: number;
  @Column('text') name!: string;
  @Column('text') @Exclude() @foreign.Exclude() bankAccount!: string;
}

@Entity('genre')
class Genre {
  @PrimaryColumn() id!: number;
  @Column('text') name!: string;
}

@Entity('record')
class Album {
  @PrimaryColumn() id!: number;
  @Column('text') title!: string;
  @ManyToOne(() => Artist, { nullable: false }) @Expose() artist!: Artist;
  @OneToMany(() => Song, (song) => song.album) @Expose() songs!: Song[];
}

@Entity('track')
class Song {
  @PrimaryColumn() id!: number;
  @Column('text') name!: string;
  @Column('text', { nullable: true }) composer!: string | null;
  @Column() milliseconds!: number;
  @Column('numeric', { precision: 10, scale: 2 }) price!: string;
  @ManyToOne(() => Album, (album) => album.songs, { nullable: false }) @Index() album!: Relation<Album>;
  @ManyToOne(() => Genre) @Expose() genre!: Genre | null;
}

export const REQUEST_ENTITIES = [Artist, Genre, Album, Song];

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
const schema = {
  ...{ artist, genre, album, song },
  albumRelations: relations(album, ({ one, many }) => ({
    artist: one(artist, { fields: [album.artistId], references: [artist.id] }),
    songs: many(song),
  })),
  songRelations: relations(song, ({ one }) => ({
    album: one(album, { fields: [song.albumId], references: [album.id] }),
    genre: one(genre, { fields: [song.genreId], references: [genre.id] }),
  })),
};

interface AlbumRow {
  id: number;
  title: string;
  artist_id: number;
  artist_name: string;
}

interface SongRow extends Pick<Song, 'id' | 'name' | 'composer' | 'milliseconds' | 'price'> {
  album_id: number;
  genre_id: number | null;
  genre_name: string | null;
}

async function byHand(pool: Pool, size: number): Promise<string> {
  const { rows } = await pool.query<AlbumRow>(
    `SELECT r.id, r.title, a.id AS artist_id, a.name AS artist_name FROM record r JOIN artist a ON a.id = r."artistId"
     ${size === 1 ? 'WHERE r.id = $1' : 'ORDER BY r.id LIMIT $1'}`,
    [size],
  );
  const albums = new Map(
    rows.map((row) => [
      row.id,
      {
        id: row.id,
        title: row.title,
        artist: { id: row.artist_id, name: row.artist_name },
        songs: [] as object[],
      },
    ]),
  );
  const songs = await pool.query<SongRow>(
    `SELECT t.id, t.name, t.composer, t.milliseconds, t.price, t."albumId" AS album_id, g.id AS genre_id, g.name AS genre_name
     FROM track t LEFT JOIN genre g ON g.id = t."genreId" WHERE t."albumId" = ANY($1) ORDER BY t.id`,
    [[...albums.keys()]],
  );
  for (const { id, name, composer, milliseconds, price, album_id, genre_id, genre_name } of songs.rows) {
    const genre = genre_id === null ? null : { id: genre_id, name: genre_name };
    albums.get(album_id)?.songs.push({ id, name, composer, milliseconds, price, genre });
  }
  return JSON.stringify([...albums.values()]);
}

/** The contenders for the first `size` albums. One album is asked for by its id. */
export function requestContenders(
  dataSource: DataSource,
  pool: Pool,
): (size: number) => Record<string, () => Promise<string>> {
  const { manager } = dataSource;
  const serializer = new Serializer({ dataSource, strict: true });
  const database = drizzle(pool, { schema });
  return (size) => {
    const page = size === 1 ? { where: { id: 1 } } : ({ order: { id: 'ASC' }, take: size } as const);
    return {
      hand: () => byHand(pool, size),
      find: async () => JSON.stringify(await serializer.find(Album, page)),
      load: async () => JSON.stringify(await serializer.serializeAsync(await manager.find(Album, page))),
      // A range of keys spares TypeORM the second query that `take` needs beside a join.
      joined: async () => {
        const albums = await manager.find(Album, {
          where: { id: LessThanOrEqual(size) },
          relations: { artist: true, songs: { genre: true } },
          order: { id: 'ASC', songs: { id: 'ASC' } },
        });
        return JSON.stringify(foreign.instanceToPlain(albums));
      },
      drizzle: async () => {
        const albums = await database.query.album.findMany({
          where: size === 1 ? eq(album.id, 1) : undefined,
          orderBy: size === 1 ? undefined : asc(album.id),
          limit: size === 1 ? undefined : size,
          columns: { artistId: false },
          with: {
            artist: true,
            songs: {
              columns: { albumId: false, genreId: false },
              orderBy: asc(song.id),
              with: { genre: true },
            },
          },
        });
        return JSON.stringify(albums);
      },
    };
  };
}
