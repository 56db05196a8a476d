import { instanceToPlain } from 'class-transformer';
import { LessThanOrEqual } from 'typeorm';
import type { DataSource } from 'typeorm';
import { Serializer } from 'typeorm-serializer';
import { runChild } from './child';
import { generate, ROWS } from './data';
import { Album, Label, Song } from './entities';
import { compare, medians, printTable, ratio } from './measure';
import { withPostgres } from './postgres';

const PAGE = 50;

export async function benchLoading(sqlite: DataSource): Promise<void> {
  const rows: Record<string, string>[] = [];
  const report = (Work: string, Result: string): number => rows.push({ Work, Result });

  const serializer = new Serializer({ dataSource: sqlite });
  const songs = await sqlite.manager.find(Song, { take: ROWS });
  for (const [name, value] of [
    ['flat rows', songs],
    ['one entity', songs[0]],
  ] as const) {
    const idle = await compare({
      sync: () => serializer.serialize(value),
      async: () => serializer.serializeAsync(value),
    });
    report(
      `\`serializeAsync\` with nothing to load, ${name}: time against \`serialize\``,
      ratio(idle.async, idle.sync),
    );
  }

  await withPostgres(async (dataSource, url) => {
    const page = await timePage(dataSource);
    report(
      `A page of ${PAGE} albums, query to text: speed against joins + class-transformer`,
      ratio(page.joined, page.batched),
    );
    report('The same: speed against a query per row + class-transformer', ratio(page.perRow, page.batched));
    report('50,000 parents: time against 5,000, on PostgreSQL', await growth(dataSource));
    report(
      'A million rows streamed with one relation, under `--max-old-space-size=128`',
      runChild('stream-million.ts', 128, url),
    );
  });
  report('50,000 parents: time against 5,000, on SQLite', await growth(await generate(50_000, 1)));
  printTable('loading', rows);
}

function timePage(dataSource: DataSource): Promise<Record<string, number>> {
  const { manager } = dataSource;
  const serializer = new Serializer({ dataSource });
  const page = { order: { id: 'ASC' }, take: PAGE } as const;
  const where = { id: LessThanOrEqual(PAGE) };
  return compare({
    batched: async () =>
      serializer.stringifyAsync(await manager.find(Album, page), { load: ['label', 'songs'] }),
    // A range of keys spares `find` the second query that `take` needs beside a join.
    joined: async () => {
      const options = {
        where,
        relations: { label: true, songs: true },
        order: { id: 'ASC', songs: { id: 'ASC' } },
      } as const;
      return JSON.stringify(instanceToPlain(await manager.find(Album, options)));
    },
    perRow: async () => {
      const albums = await manager.find(Album, page);
      for (const album of albums) {
        album.label = (await manager
          .createQueryBuilder()
          .relation(Album, 'label')
          .of(album)
          .loadOne<Label>()) as Label;
        album.songs = await manager.findBy(Song, { albumId: album.id });
      }
      return JSON.stringify(instanceToPlain(albums));
    },
  });
}

async function growth(dataSource: DataSource): Promise<string> {
  const serializer = new Serializer({ dataSource, limits: { loadedRows: 1_000_000 } });
  const many = await dataSource.manager.find(Album, { order: { id: 'ASC' }, take: 50_000 });
  const few = many.slice(0, 5000);
  const how = { load: ['label', 'songs'] };
  const times = await medians(
    { few: () => serializer.serializeAsync(few, how), many: () => serializer.serializeAsync(many, how) },
    5,
  );
  return ratio(times.many, times.few);
}
