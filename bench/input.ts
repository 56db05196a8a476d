import { plainToInstance } from 'class-transformer';
import type { DataSource } from 'typeorm';
import { Serializer } from 'typeorm-serializer';
import { ROWS, songRow } from './data';
import { Song } from './entities';
import { compare, printTable, ratio } from './measure';

export async function benchInput(dataSource: DataSource): Promise<void> {
  const serializer = new Serializer({ dataSource });
  const list = JSON.parse(
    JSON.stringify(Array.from({ length: ROWS }, (_, index) => songRow(index + 1))),
  ) as object[];
  const rows = [];
  for (const [name, body] of [
    ['Flat rows', list],
    ['One object', list[0]],
  ] as const) {
    const times = await compare({
      ours: () => serializer.deserialize(Song, body),
      foreign: () => plainToInstance(Song, body),
    });
    rows.push({ Workload: name, "Speed, against `plainToInstance`'s": ratio(times.foreign, times.ours) });
  }
  printTable('deserialize', rows);
}
