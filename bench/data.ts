import { DataSource } from 'typeorm';
import type { EntityTarget, ObjectLiteral } from 'typeorm';
import { Album, Buyer, ENTITIES, Genre, Label, Link, Sale, Song } from './entities';

export const ROWS = 3500;

/** A number from 0 to below `bound` that looks random, and is the same in every run. */
export const random = (seed: number, bound: number): number =>
  (Math.imul(seed + 1, 2_654_435_761) >>> 8) % bound;

const WORDS =
  'Night River Love The Of Blue Song Road Stone Café Winter A Dancing Été Home Electric Shadow In Morning'.split(
    ' ',
  );

const NAMES = Array.from({ length: 4999 }, (_, seed) => {
  const words = Array.from(
    { length: 1 + random(seed, 5) },
    (_, at) => WORDS[random(seed * 7 + at, WORDS.length)],
  );
  return words.join(' ');
});

/** From one to five words, some of them with accents. */
export const nameOf = (seed: number): string => NAMES[seed % NAMES.length] as string;

export const songRow = (id: number): Partial<Song> => ({
  id,
  name: nameOf(id),
  composer: random(id, 7) < 2 ? null : `${nameOf(id + 1)}, "${nameOf(id + 2)}"`,
  milliseconds: 120_000 + random(id, 200_000),
  bytes: 3_000_000 + random(id, 9_000_000),
  price: random(id, 16) === 0 ? 1.99 : 0.99,
  explicit: random(id, 5) === 0,
  albumId: Math.ceil(id / 10),
});

export const range = <T>(length: number, item: (id: number) => T): T[] =>
  Array.from({ length }, (_, index) => item(index + 1));

export const songsOf = (count: number): Song[] =>
  range(count, (id) => Object.assign(new Song(), songRow(id)));

export const linksOf = (count: number): Link[] => range(count, (id) => Object.assign(new Link(), { id }));

export const chainOf = (length: number): Link =>
  linksOf(length).reduce((next, link) => Object.assign(link, { next }));

/** Albums differ in size: two neighbours share their songs unevenly, such as 3 and 17. */
function albumOf(song: number, perAlbum: number): number {
  const pair = Math.floor((song - 1) / (2 * perAlbum));
  const sizeOfFirst = 1 + random(pair, 2 * perAlbum - 1);
  return 2 * pair + ((song - 1) % (2 * perAlbum) < sizeOfFirst ? 1 : 2);
}

/** An in-memory database with this many songs. */
export async function generate(songs: number, perAlbum: number): Promise<DataSource> {
  const dataSource = await new DataSource({
    type: 'sqljs',
    entities: ENTITIES,
    synchronize: true,
  }).initialize();
  const dateOf = (hours: number): Date => new Date(Date.UTC(2020, 0, 1) + hours * 3_600_017);
  await insert(dataSource, Label, 50, (id) => ({ id, name: nameOf(id), bankAccount: 'secret' }));
  await insert(dataSource, Genre, 25, (id) => ({ id, name: nameOf(id) }));
  await insert(dataSource, Album, songs / perAlbum, (id) => ({
    id,
    title: nameOf(id),
    label: { id: 1 + random(id, 50) },
  }));
  await insert(dataSource, Song, songs, (id) => ({
    ...songRow(id),
    albumId: albumOf(id, perAlbum),
    genre: { id: 1 + random(id, 25) },
  }));
  await insert(dataSource, Sale, ROWS, (id) => {
    return { id, city: `City ${id % 40}`, total: id / 8, orderedAt: dateOf(id), shippedAt: dateOf(id + 30) };
  });
  await insert(dataSource, Buyer, ROWS, (id) => {
    return {
      id,
      firstName: `First${id}`,
      lastName: `Last${id}`,
      email: `${id}@example.com`,
      password: 'secret',
    };
  });
  return dataSource;
}

export async function insert(
  dataSource: DataSource,
  entity: EntityTarget<ObjectLiteral>,
  count: number,
  row: (id: number) => object,
): Promise<void> {
  for (let start = 0; start < count; start += 500) {
    const rows = Array.from({ length: Math.min(500, count - start) }, (_, index) => row(start + index + 1));
    await dataSource.createQueryBuilder().insert().into(entity).values(rows).updateEntity(false).execute();
  }
}
