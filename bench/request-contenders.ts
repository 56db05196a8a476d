import 'reflect-metadata';
import * as foreign from 'class-transformer';
import type { Pool } from 'pg';
import { Column, Entity, Index, LessThanOrEqual, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import type { Relation } from 'typeorm';
import { Exclude, Expose, Serializer } from 'typeorm-serializer';
import type { Clients } from './databases';
import { byDrizzle } from './drizzle';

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

type AlbumRow = [id: number, title: string, artistId: number, artistName: string];
type SongRow = [
  id: number,
  name: string,
  composer: string | null,
  milliseconds: number,
  price: string,
  albumId: number,
  genreId: number | null,
  genreName: string | null,
];

const ALBUMS =
  'SELECT r.id, r.title, a.id AS artist_id, a.name AS artist_name FROM record r JOIN artist a ON a.id = r."artistId"';
const SONGS = `SELECT t.id, t.name, t.composer, t.milliseconds, t.price, t."albumId" AS album_id, g.id AS genre_id, g.name AS genre_name
  FROM track t LEFT JOIN genre g ON g.id = t."genreId" WHERE t."albumId" = ANY($1) ORDER BY t.id`;
const albumsUpTo = (size: number): string =>
  `${ALBUMS} ${size === 1 ? 'WHERE r.id = $1' : 'ORDER BY r.id LIMIT $1'}`;

interface AlbumObject {
  id: number;
  title: string;
  artist_id: number;
  artist_name: string;
}

interface SongObject extends Pick<Song, 'id' | 'name' | 'composer' | 'milliseconds' | 'price'> {
  album_id: number;
  genre_id: number | null;
  genre_name: string | null;
}

/** What the others are measured against: two queries, as most people would write them. */
async function byHand(pool: Pool, size: number): Promise<string> {
  const { rows } = await pool.query<AlbumObject>(albumsUpTo(size), [size]);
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
  const songs = await pool.query<SongObject>(SONGS, [[...albums.keys()]]);
  for (const { id, name, composer, milliseconds, price, album_id, genre_id, genre_name } of songs.rows) {
    const genre = genre_id === null ? null : { id: genre_id, name: genre_name };
    albums.get(album_id)?.songs.push({ id, name, composer, milliseconds, price, genre });
  }
  return JSON.stringify([...albums.values()]);
}

/** The same two as named statements, with rows as arrays. */
async function byHandPrepared(pool: Pool, size: number): Promise<string> {
  const rowMode = 'array';
  const { rows } = await pool.query<AlbumRow>({
    name: `albums${size}`,
    text: albumsUpTo(size),
    values: [size],
    rowMode,
  });
  const albums = new Map(
    rows.map(([id, title, artistId, name]) => [
      id,
      { id, title, artist: { id: artistId, name }, songs: [] as object[] },
    ]),
  );
  const songs = await pool.query<SongRow>({
    name: 'songs',
    text: SONGS,
    values: [[...albums.keys()]],
    rowMode,
  });
  for (const [id, name, composer, milliseconds, price, albumId, genreId, genreName] of songs.rows) {
    const genre = genreId === null ? null : { id: genreId, name: genreName };
    albums.get(albumId)?.songs.push({ id, name, composer, milliseconds, price, genre });
  }
  return JSON.stringify([...albums.values()]);
}

/** The contenders for the first `size` albums. One album is asked for by its id. */
export function requestContenders({
  dataSource,
  pool,
}: Clients): (size: number) => Record<string, () => Promise<string>> {
  const { manager } = dataSource;
  const serializer = new Serializer({ dataSource, strict: true });
  const preparing = new Serializer({ dataSource, strict: true, prepare: true });
  return (size) => {
    const page = (): object => (size === 1 ? { where: { id: 1 } } : { order: { id: 'ASC' }, take: size });
    return {
      hand: () => byHand(pool, size),
      '`find`': async () => JSON.stringify(await serializer.find(Album, page())),
      'With `prepare`': async () => JSON.stringify(await preparing.find(Album, page())),
      Drizzle: byDrizzle(pool, size),
      'By hand, prepared': () => byHandPrepared(pool, size),
      '`serializeAsync`': async () =>
        JSON.stringify(await serializer.serializeAsync(await manager.find(Album, page()))),
      // A range of keys spares TypeORM the second query that `take` needs beside a join.
      'class-transformer': async () => {
        const albums = await manager.find(Album, {
          where: { id: LessThanOrEqual(size) },
          relations: { artist: true, songs: { genre: true } },
          order: { id: 'ASC', songs: { id: 'ASC' } },
        });
        return JSON.stringify(foreign.instanceToPlain(albums));
      },
    };
  };
}
