import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { Pool } from 'pg';
import { Serializer } from 'typeorm-serializer';
import { Song } from './entities';
import { median, ratio } from './measure';
import { connect } from './databases';

const PAGE = `
  SELECT song.id, name, composer, milliseconds, bytes, price, explicit, "albumId", title
  FROM song JOIN album ON album.id = "albumId" WHERE song.id > $1 ORDER BY song.id LIMIT 500`;

async function* byHand(pool: Pool): AsyncIterable<string> {
  for (let last = 0; ;) {
    const { rows } = await pool.query<Song & { title: string }>(PAGE, [last]);
    if (rows.length === 0) return;
    let text = '';
    for (const { id, name, composer, milliseconds, bytes, price, explicit, albumId, title } of rows) {
      const album = { id: albumId, title };
      text += `${JSON.stringify({ id, name, composer, milliseconds, bytes, price, explicit, albumId, album })}\n`;
      last = id;
    }
    yield text;
  }
}

async function consume(text: AsyncIterable<string | Buffer>): Promise<{ ms: number; hash: string }> {
  const start = performance.now();
  const hash = createHash('sha1');
  for await (const chunk of text) hash.update(chunk);
  return { ms: performance.now() - start, hash: hash.digest('hex') };
}

async function main(url: string): Promise<void> {
  const dataSource = await connect(url);
  const pool = new Pool({ connectionString: url });
  const serializer = new Serializer({ dataSource, strict: true });
  const query = dataSource.createQueryBuilder(Song, 'song');
  assert.equal(await query.getCount(), 1_000_000);

  const rounds = [];
  for (let round = 0; round < 3; round++) {
    const hand = await consume(byHand(pool));
    const stream = await consume(serializer.stream(query, { load: 'album', format: 'ndjson' }));
    assert.equal(stream.hash, hand.hash, 'The stream gives another text');
    rounds.push({ hand: hand.ms, stream: stream.ms });
  }
  const hand = median(rounds.map((round) => round.hand));
  const ratios = { NDJSON: ratio(median(rounds.map(({ stream }) => stream)), hand), CSV: '', XML: '' };
  for (const name of ['CSV', 'XML'] as const) {
    const { ms } = await consume(serializer.stream(query, { load: 'album', format: name.toLowerCase() }));
    ratios[name] = ratio(ms, hand);
  }
  console.log(JSON.stringify(ratios));
  await Promise.all([dataSource.destroy(), pool.end()]);
}

void main(process.argv[2] as string);
