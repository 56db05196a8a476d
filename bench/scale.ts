import type { DataSource } from 'typeorm';
import { Serializer } from 'typeorm-serializer';
import { ROWS } from './data';
import { Song } from './entities';
import { mapSong } from './hand';
import { median, medians, printTable, profile, ratio } from './measure';

export async function benchScale(dataSource: DataSource): Promise<void> {
  const serializer = new Serializer({ dataSource });
  const many = await dataSource.manager.find(Song);
  const few = many.slice(0, ROWS);
  // The samples are long, so that each holds its share of garbage collections.
  const {
    handFew = NaN,
    handMany = NaN,
    oursFew = NaN,
    oursMany = NaN,
  } = await medians(
    {
      handFew: () => few.map(mapSong),
      handMany: () => many.map(mapSong),
      oursFew: () => serializer.serialize(few),
      oursMany: () => serializer.serialize(many),
    },
    21,
    100,
  );

  const large = Array.from({ length: 15 }, () => many).flat();
  const peaks: number[] = [];
  while (peaks.length < 5) {
    const ours = await profile(() => serializer.serialize(large));
    const hand = await profile(() => large.map(mapSong));
    peaks.push(ours.peakHeap / hand.peakHeap);
  }
  printTable('scale', [
    {
      Work: 'Growth in time for ten times the rows',
      "Against the hand mapper's": ratio(oursMany / oursFew, handMany / handFew),
    },
    {
      Work: `Peak heap for ${large.length.toLocaleString('en')} rows`,
      "Against the hand mapper's": ratio(median(peaks), 1),
    },
  ]);
}
