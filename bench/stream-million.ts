import assert from 'node:assert/strict';
import { createInterface } from 'node:readline';
import { Serializer } from 'typeorm-serializer';
import { Song } from './entities';
import { connect } from './postgres';

async function main(url: string): Promise<void> {
  const dataSource = await connect(url);
  const input = new Serializer({ dataSource }).stream(dataSource.createQueryBuilder(Song, 'song'), {
    load: 'album',
    format: 'ndjson',
  });
  let rows = 0;
  for await (const line of createInterface({ input })) {
    const { id, album } = JSON.parse(line) as Song;
    assert.ok(id === ++rows && album.id === Math.ceil(id / 10));
  }
  assert.equal(rows, 1_000_000);
  console.log('completes');
  await dataSource.destroy();
}

void main(process.argv[2] as string);
