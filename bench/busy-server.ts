import type { DataSource } from 'typeorm';
import { Groups } from 'typeorm-serializer';
import type { How, Serializer } from 'typeorm-serializer';
import { range } from './data';
import { Album } from './entities';
import { sink } from './measure';

const GROUPS = ['list', 'detail', 'admin'];

const FIELD_LISTS = [
  'id,title',
  'id,label.name,songs.name',
  'title,songs.id,songs.price,songs.genre.name',
  'id,songs.name,songs.composer,songs.genre.id',
  'label.id,songs.bytes,songs.genre',
];

/**
 * Does what a server has done before any one request: it writes 40 classes under 3 groups, and the albums under
 * 5 field lists, all in turns. V8 has then seen many shapes of objects, which a fresh process hides.
 */
export async function keepBusy({ manager }: DataSource, serializers: readonly Serializer[]): Promise<void> {
  const albums = await manager.find(Album, { relations: { label: true, songs: { genre: true } }, take: 10 });
  const calls = [
    ...range(40, rowsOfNewClass).flatMap((rows) => GROUPS.map((group): [unknown, How] => [rows, [group]])),
    ...FIELD_LISTS.map((fields): [unknown, How] => [albums, { fields }]),
  ];
  for (let round = 0; round < 100; round++) {
    for (const serializer of serializers) {
      for (const [value, how] of calls) sink.result = serializer.serialize(value, how);
    }
  }
}

function rowsOfNewClass(seed: number): object[] {
  class Row {
    [key: string]: unknown;
  }
  const keys = ['id', 'name', ...range(2 + (seed % 7), (index) => `column${seed}_${index}`)];
  keys.forEach((key, index) => Groups(...GROUPS.slice(index < 2 ? 0 : index % 3))(Row.prototype, key));
  return range(20, (id) =>
    Object.assign(new Row(), Object.fromEntries(keys.map((key, index) => [key, index % 2 ? key : id]))),
  );
}
