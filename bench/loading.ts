import type { DataSource } from 'typeorm';
import { Serializer } from 'typeorm-serializer';
import { runChild } from './child';
import { generate, ROWS } from './data';
import { Album, Song } from './entities';
import { compare, medians, printTable, ratio } from './measure';
import { withPostgres } from './databases';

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
    report('50,000 parents: time against 5,000, on PostgreSQL', await growth(dataSource));
    const streamed = JSON.parse(runChild('stream-million.ts', 128, url)) as Record<string, string>;
    for (const [format, result] of Object.entries(streamed))
      report(
        `A million rows with one relation as ${format}, in a 128 MB heap: time against hand-written SQL and NDJSON`,
        result,
      );
  });
  report('50,000 parents: time against 5,000, on SQLite', await growth(await generate(50_000, 1)));
  printTable('loading', rows);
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
