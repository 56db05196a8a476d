import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import type { Relation } from 'typeorm';
import { Exclude, Serializer, VirtualProperty } from 'typeorm-serializer';
import { chainOf, range, ROWS, songRow, songsOf } from './data';
import { Album, Label, Song } from './entities';
import { mapSong } from './hand';
import { albumCard } from './output';

export interface Workload {
  readonly name: string;
  /** The smaller of the two sizes. */
  readonly size: number;
  /** Makes an input of this size, and gives the call to measure. */
  readonly prepare: (size: number) => () => unknown;
}

@Entity()
class Thread {
  @PrimaryColumn() id!: number;
  @OneToMany(() => Reply, (reply) => reply.thread) replies!: Reply[];
}

@Entity()
@VirtualProperty('links', ({ id }: Reply) => ({ self: `/replies/${id}` }))
class Reply {
  @PrimaryColumn() id!: number;
  @ManyToOne(() => Thread) thread!: Relation<Thread>;
}

@Entity()
@VirtualProperty('url', ({ path }: Upload) => Promise.resolve(`/files/${path}`))
@VirtualProperty('views', { batch: (uploads: Upload[]) => uploads.map(({ id }) => id % 7) })
class Upload {
  @PrimaryColumn() id!: number;
  @Column() @Exclude() path!: string;
}

const serializer = new Serializer({ limits: { depth: 3000 } });
const navigator = new Serializer({ compile: false });
const hooked = new Serializer().on('postSerialize', Song, (output) => (output.kind = 'song'));

/** Albums of ten songs, each of which points back at its album. */
function albumsOf(songs: number): Album[] {
  return range(songs / 10, (id) => {
    const label = Object.assign(new Label(), { id, name: `Label ${id}` });
    const album = Object.assign(new Album(), { id, title: `Album ${id}`, label, songs: songsOf(10) });
    for (const song of album.songs) song.album = album;
    return album;
  });
}

function threadOf(replies: number): object {
  const thread = { id: 1 };
  return Object.assign(thread, { replies: range(replies, (id) => ({ id, thread })) });
}

const uploadsOf = (count: number): Upload[] =>
  range(count, (id) => Object.assign(new Upload(), { id, path: `${id}.png` }));

async function mapUpload({ id, path }: Upload): Promise<object> {
  return { id, url: await Promise.resolve(`/files/${path}`), views: id % 7 };
}

function workload<T>(
  name: string,
  size: number,
  make: (size: number) => T,
  call: (input: T) => unknown,
): Workload {
  return { name, size, prepare: (count) => call.bind(undefined, make(count)) };
}

/** One call on ten times the size, and ten calls on inputs of their own. Both read and keep the same amount. */
export function callsOf({
  size,
  prepare,
}: Workload): Record<'large' | 'tenSmall' | 'oneSmall', () => unknown> {
  const small = range(10, () => prepare(size));
  const tenSmall = async (): Promise<unknown[]> => {
    const results = [];
    for (const call of small) results.push(await call());
    return results;
  };
  return { large: prepare(10 * size), tenSmall, oneSmall: small[0] as () => unknown };
}

export const WORKLOADS: readonly Workload[] = [
  workload('Flat rows', ROWS, songsOf, (songs) => serializer.serialize(songs)),
  workload('Flat rows, by the hand mapper', ROWS, songsOf, (songs) => songs.map(mapSong)),
  workload('Nested relations with cycles', ROWS, albumsOf, (albums) => serializer.serialize(albums)),
  workload('A view', ROWS, albumsOf, (albums) => serializer.serialize(albums, albumCard)),
  workload('The navigator', ROWS, albumsOf, (albums) => navigator.serialize(albums)),
  workload('Plain copies with cycles', ROWS, threadOf, (thread) =>
    serializer.serialize(thread, { type: Thread }),
  ),
  workload('A post hook', ROWS, songsOf, (songs) => hooked.serialize(songs)),
  workload('Async and batched members', ROWS, uploadsOf, (uploads) => serializer.serializeAsync(uploads)),
  workload('The same, by hand', ROWS, uploadsOf, (uploads) => Promise.all(uploads.map(mapUpload))),
  workload('`stringify`', ROWS, songsOf, (songs) => serializer.stringify(songs)),
  workload('XML', ROWS, songsOf, (songs) => serializer.stringify(songs, { format: 'xml' })),
  workload('`stream`', ROWS, songsOf, (songs) => serializer.stream(songs).toArray()),
  workload(
    '`deserialize`',
    ROWS,
    (count) => range(count, songRow),
    (body) => serializer.deserialize(Song, body),
  ),
  workload('A chain, with `limits.depth` raised', 300, chainOf, (chain) => serializer.serialize(chain)),
  workload('Flat rows', 100_000, songsOf, (songs) => serializer.serialize(songs)),
  workload('Flat rows, by the hand mapper', 100_000, songsOf, (songs) => songs.map(mapSong)),
];
