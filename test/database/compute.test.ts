import { Column, Entity, JoinTable, ManyToMany, ManyToOne, PrimaryColumn } from 'typeorm';
import {
  compute,
  count,
  Exclude,
  from,
  related,
  Serializer,
  view,
  VirtualProperty,
} from 'typeorm-serializer';
import { rejectionOf, thrownBy } from '../support';
import { useDatabase } from '../support/database';

@Entity()
class Maker {
  @PrimaryColumn('int') id;
  @Column('varchar') name;
}
@Entity()
@Exclude({ if: (badge) => badge.name === 'internal', reads: ['name'] })
class Badge {
  @PrimaryColumn('int') id;
  @Column('varchar') name;
  @Column('varchar') @Exclude() code;
  @ManyToOne(() => Maker) maker;
}
@Entity()
@VirtualProperty('stock', { batch: (kites) => kites.map(({ id }) => id * 10) }, { reads: [], type: Number })
@VirtualProperty('aliases', () => null, { reads: [], type: [String], nullable: true })
class Kite {
  @PrimaryColumn('int') id;
  @Column('int') span;
  @Column('varchar') story;
  @ManyToOne(() => Maker) @Exclude() supplier;
  @ManyToMany(() => Badge) @JoinTable() badges;
}

const { dataSource, manager, watch } = useDatabase([Maker, Badge, Kite]);
const serializer = new Serializer({ dataSource, strict: true });
const find = (shape) => serializer.find(Kite, { order: { id: 'ASC' } }, view(Kite, shape));

beforeAll(async () => {
  const maker = await manager.save(Maker, { id: 1, name: 'Gale' });
  const badges = await manager.save(Badge, [
    { id: 1, name: 'light', code: 'a', maker },
    { id: 2, name: 'internal', code: 'b', maker },
    { id: 3, name: 'red', code: 'c', maker },
  ]);
  await manager.save(Kite, [
    { id: 1, span: 2, story: 'Long.', badges },
    { id: 2, span: 5, story: 'Longer.', badges: [] },
  ]);
});

describe('compute', () => {
  it('loads what it needs for all rows at once, and selects only what it reads', async () => {
    const score = compute((kite, { get }) => kite.span * get('badges').length, {
      reads: ['span'],
      needs: ['badges'],
    });
    const { result, queries } = await watch(() => find({ score }));
    expect(result).toEqual([{ score: 6 }, { score: 0 }]);
    expect(queries).toHaveLength(2);
    expect(queries[0]).not.toContain('story');
  });

  it('fails where it reads a column that it did not declare', async () => {
    const error = await rejectionOf(find({ story: compute((kite) => kite.story, { reads: [] }) }));
    expect(error.code).toBe('UNLOADED_COLUMN');
  });

  it.each([
    [{ reads: ['spam'] }, /spam/],
    [{ needs: ['bages'] }, /bages/],
    [{ needs: ['supplier'] }, /supplier/],
  ])('refuses %j', async (options, message) => {
    const error = await rejectionOf(find({ value: compute(() => 1, options) }));
    expect(error).toMatchObject({ code: 'DEFINITION', message: expect.stringMatching(message) });
  });
});

describe('a path through a list', () => {
  it('gives a value for each visible item', async () => {
    const { result, queries } = await watch(() =>
      find({ names: from('badges.*.name'), makers: from('badges.*.maker.name', { as: 'upper' }) }),
    );
    expect(result).toEqual([
      { names: ['light', 'red'], makers: ['GALE', 'GALE'] },
      { names: [], makers: [] },
    ]);
    expect(queries.length).toBeLessThanOrEqual(3);
  });

  it('does not reach a hidden member', async () => {
    expect((await rejectionOf(find({ codes: from('badges.*.code') }))).code).toBe('DEFINITION');
  });
});

it('gives computed members a schema by their type', () => {
  const shape = {
    stock: true,
    aliases: true,
    seenAt: compute(() => new Date(0), { type: Date }),
    names: from('badges.*.name'),
  };
  expect(serializer.schema(Kite, view(Kite, shape)).properties).toMatchObject({
    stock: { type: 'number' },
    aliases: { type: ['array', 'null'], items: { type: 'string' } },
    seenAt: { type: 'string', format: 'date-time' },
    names: { type: 'array', items: { type: 'string' } },
  });
});

it.each([
  [() => compute(1), /function/],
  [() => compute(() => 1, { type: 'number' }), /type/],
  [() => count('badges', { take: 1 }), /take/],
  [() => related('badges', { take: -1 }), /take/],
  [() => related('badges', { where: 'id = 1' }), /where/],
])('refuses a wrong argument at once: %s', (define, message) => {
  expect(thrownBy(define)).toMatchObject({ code: 'DEFINITION', message: expect.stringMatching(message) });
});
