import { instanceToPlain } from 'class-transformer';
import fastJson from 'fast-json-stringify';
import type { Schema } from 'fast-json-stringify';
import type { DataSource } from 'typeorm';
import { from, Serializer, view } from 'typeorm-serializer';
import type { How } from 'typeorm-serializer';
import { keepBusy } from './busy-server';
import { ROWS } from './data';
import { Album, Buyer, Sale, Song } from './entities';
import { mapAlbum, mapBuyer, mapCyclicAlbum, mapAlbumCard, mapSale, mapSong } from './hand';
import { compare, printTable, ratio } from './measure';
import * as schemas from './text-schemas';

interface Workload {
  readonly name: string;
  readonly value: unknown;
  readonly how?: How;
  readonly hand: () => unknown;
  /** Absent where class-transformer cannot give the same result. */
  readonly foreign?: () => unknown;
  readonly schema: Schema;
}

export const albumCard = view(Album, {
  id: true,
  name: from('title'),
  label: from('label.name'),
  songs: { id: true, name: true, seconds: (song) => Math.round(song.milliseconds / 1000) },
});

export async function benchOutput(dataSource: DataSource): Promise<void> {
  const compiled = new Serializer({ dataSource, strict: true });
  const interpreted = new Serializer({ dataSource, strict: true, compile: false });
  await keepBusy(dataSource, [compiled]);
  const dataRows = [];
  const textRows = [];

  for (const { name, value, how, hand, foreign, schema } of await workloadsOf(dataSource)) {
    const data = await compare({
      hand,
      serialize: () => compiled.serialize(value, how),
      navigator: () => interpreted.serialize(value, how),
      ...(foreign && { foreign }),
    });
    dataRows.push({
      Workload: name,
      "Time, against the hand mapper's": ratio(data.serialize, data.hand),
      "Speed, against class-transformer's": ratio(data.foreign, data.serialize),
      "The navigator's speed, against class-transformer's": ratio(data.foreign, data.navigator),
    });

    const fast = fastJson(schema);
    const text = await compare({
      hand: () => JSON.stringify(hand()),
      stringify: () => compiled.stringify(value, how),
      // Its result is a rope, which must be flattened before it can be sent. Measuring its length does that.
      fast: () => flattened(fast(hand())),
    });
    textRows.push({
      Workload: name,
      'Time, against hand + `JSON.stringify`': ratio(text.stringify, text.hand),
      'Time, against hand + fast-json-stringify': ratio(text.stringify, text.fast),
    });
  }
  printTable('serialize', dataRows);
  printTable('stringify', textRows);
}

/** What strict mode costs, against `strict: false`, on a page of 50 in an envelope. */
export async function benchStrictMode(dataSource: DataSource): Promise<void> {
  const { manager } = dataSource;
  const albums = await manager.find(Album, { relations: { label: true, songs: { genre: true } }, take: 50 });
  const songs = await manager.find(Song, { take: 50 });
  const cheapSongs = view(Song, { id: true, name: true, price: true }, { if: (song) => song.price >= 0 });
  const pages: [string, unknown[], How | undefined][] = [
    ['Flat rows', songs, undefined],
    ['Nested relations', albums, undefined],
    ['A condition without `reads`', songs, cheapSongs],
  ];
  const [strict, lax] = [true, false].map((each) => new Serializer({ dataSource, strict: each })) as [
    Serializer,
    Serializer,
  ];
  await keepBusy(dataSource, [strict, lax]);
  const rows = [];
  for (const [name, items, how] of pages) {
    const page = { items, total: items.length };
    const times = await compare(
      { strict: () => strict.serialize(page, how), lax: () => lax.serialize(page, how) },
      101,
    );
    rows.push({ 'A page of 50': name, 'Time, against `strict: false`': ratio(times.strict, times.lax) });
  }
  printTable('strict mode', rows);
}

function flattened(text: string): string {
  return Buffer.byteLength(text) > 0 ? text : '';
}

async function workloadsOf({ manager }: DataSource): Promise<Workload[]> {
  const songs = await manager.find(Song, { take: ROWS });
  const [song] = songs as [Song];
  const albums = await manager.find(Album, {
    relations: { label: true, songs: { genre: true } },
    take: ROWS / 10,
  });
  const sales = await manager.find(Sale);
  const buyers = await manager.find(Buyer);
  const cyclic = await manager.find(Album, { relations: { songs: true }, take: ROWS / 10 });
  for (const album of cyclic) for (const each of album.songs) each.album = album;

  const { listOf } = schemas;
  const plain = (value: unknown): Pick<Workload, 'value' | 'foreign'> => ({
    value,
    foreign: () => instanceToPlain(value),
  });
  return [
    { name: 'Flat rows', ...plain(songs), hand: () => songs.map(mapSong), schema: listOf(schemas.song) },
    {
      name: 'Nested relations',
      ...plain(albums),
      hand: () => albums.map(mapAlbum),
      schema: listOf(schemas.album),
    },
    { name: 'Dates', ...plain(sales), hand: () => sales.map(mapSale), schema: listOf(schemas.sale) },
    {
      name: 'Groups and a virtual property',
      value: buyers,
      how: ['list'],
      hand: () => buyers.map(mapBuyer),
      foreign: () => instanceToPlain(buyers, { groups: ['list'] }),
      schema: listOf(schemas.buyer),
    },
    {
      name: 'A cyclic graph',
      value: cyclic,
      hand: () => cyclic.map(mapCyclicAlbum),
      schema: listOf(schemas.cyclicAlbum),
    },
    {
      name: 'A view',
      value: albums,
      how: albumCard,
      hand: () => albums.map(mapAlbumCard),
      schema: listOf(schemas.albumCard),
    },
    { name: 'One entity', ...plain(song), hand: () => mapSong(song), schema: schemas.song },
  ];
}
