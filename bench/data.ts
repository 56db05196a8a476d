import { DataSource } from 'typeorm';
import type { EntityTarget, ObjectLiteral } from 'typeorm';
import { Album, Buyer, ENTITIES, Label, Link, Sale, Song } from './entities';

export const ROWS = 3500;

export const songRow = (id: number): Partial<Song> => ({
  id,
  name: `Song number ${id}`,
  composer: id % 4 === 0 ? null : `Composer "${id % 97}"`,
  milliseconds: 120_000 + ((id * 7919) % 200_000),
  bytes: 3_000_000 + id * 613,
  price: 0.49 + (id % 3) / 2,
  explicit: id % 5 === 0,
  albumId: Math.ceil(id / 10),
});

export const range = <T>(length: number, item: (id: number) => T): T[] =>
  Array.from({ length }, (_, index) => item(index + 1));

export const songsOf = (count: number): Song[] =>
  range(count, (id) => Object.assign(new Song(), songRow(id)));

export const linksOf = (count: number): Link[] => range(count, (id) => Object.assign(new Link(), { id }));

export const chainOf = (length: number): Link =>
  linksOf(length).reduce((next, link) => Object.assign(link, { next }));

/** An in-memory database with this many songs. */
export async function generate(songs: number, perAlbum: number): Promise<DataSource> {
  const dataSource = await new DataSource({
    type: 'sqljs',
    entities: ENTITIES,
    synchronize: true,
  }).initialize();
  const dateOf = (hours: number): Date => new Date(Date.UTC(2020, 0, 1) + hours * 3_600_017);
  await insert(dataSource, Label, 50, (id) => ({ id, name: `Label ${id}`, bankAccount: 'secret' }));
  await insert(dataSource, Album, songs / perAlbum, (id) => ({
    id,
    title: `Album ${id}`,
    label: { id: 1 + (id % 50) },
  }));
  await insert(dataSource, Song, songs, (id) => ({ ...songRow(id), albumId: Math.ceil(id / perAlbum) }));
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
