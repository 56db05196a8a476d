import { Column, Entity, ManyToOne, PrimaryColumn } from 'typeorm';
import { Serializer, view } from 'typeorm-serializer';

// The compiler writes a related object of only scalars by a shortcut, from the second one on.

@Entity()
class Genre {
  @PrimaryColumn() id!: number;
  @Column() name!: string;
  @ManyToOne(() => Genre) parent?: Genre;
}

@Entity()
class Track {
  @PrimaryColumn() id!: number;
  @ManyToOne(() => Genre) genre!: Genre;
}

const genreOf = (id, more = {}) => Object.assign(new Genre(), { id, name: `Genre ${id}` }, more);
const tracksOf = (...genres) => genres.map((genre, id) => Object.assign(new Track(), { id, genre }));
const serializer = new Serializer({ strict: true });

describe('a related object of only scalars', () => {
  it('is written as any other, whatever it turns out to hold', () => {
    const tracks = tracksOf(genreOf(1), genreOf(2, { name: NaN }), genreOf(3, { parent: genreOf(4) }), null);
    expect(serializer.serialize(tracks)).toStrictEqual([
      { id: 0, genre: { id: 1, name: 'Genre 1' } },
      { id: 1, genre: { id: 2, name: null } },
      { id: 2, genre: { id: 3, name: 'Genre 3', parent: { id: 4, name: 'Genre 4' } } },
      { id: 3, genre: null },
    ]);
  });

  it('ends a cycle where it is its own owner, or an ancestor', () => {
    const [own, upper] = [genreOf(3), genreOf(4)];
    own.parent = own;
    upper.parent = genreOf(5, { parent: upper });
    const usual = genreOf(1, { parent: genreOf(2, { parent: genreOf(6) }) });
    const near = view(Genre, { parent: { id: true, name: true } });
    const far = view(Genre, { parent: { parent: { id: true, name: true } } });
    expect(serializer.serialize([usual, own], near)[1]).toEqual({ parent: { id: 3 } });
    expect(serializer.serialize([usual, upper], far)[1]).toEqual({ parent: { parent: { id: 4 } } });
  });

  it('counts against the limits', () => {
    const tracks = tracksOf(genreOf(1), genreOf(2));
    expect(new Serializer({ limits: { objects: 4 } }).serialize(tracks)).toHaveLength(2);
    expect(() => new Serializer({ limits: { objects: 3 } }).serialize(tracks)).toThrow(
      expect.objectContaining({ code: 'LIMIT_OBJECTS', path: 'genre' }),
    );
  });

  it('names the property whose accessor throws', () => {
    const broken = Object.defineProperty(genreOf(2), 'name', {
      get() {
        throw new Error('No name');
      },
    });
    expect(() => serializer.serialize(tracksOf(genreOf(1), broken))).toThrow(
      expect.objectContaining({ code: 'CALLBACK_FAILED', path: 'genre.name' }),
    );
  });
});
