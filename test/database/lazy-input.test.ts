import { Column, Entity, ManyToOne, PrimaryColumn, PrimaryGeneratedColumn } from 'typeorm';
import { Serializer, Writable } from 'typeorm-serializer';
import { useDatabase } from '../support/database';

@Entity()
class Frame {
  @PrimaryColumn('int') id;
  @Column('varchar') @Writable() wood;
}

@Entity()
@Writable()
class Door {
  @PrimaryGeneratedColumn() id: number;
  @Column('int', { nullable: true }) frameId;
  @ManyToOne(() => Frame, { lazy: true, cascade: ['update'] }) @Writable({ nested: true }) frame;
}

const { dataSource, manager, insert, watch } = useDatabase([Frame, Door]);
const serializer = new Serializer({ dataSource });
const storedFrameOf = async ({ id }) => (await manager.findOneBy(Door, { id })).frameId;

async function doorWithFirstFrame(relations = {}) {
  const { id } = await manager.save(Door, { frameId: 1 });
  return manager.findOne(Door, { where: { id }, relations });
}

beforeAll(() =>
  insert(Frame, [
    { id: 1, wood: 'oak' },
    { id: 2, wood: 'pine' },
  ]),
);

describe.each(['deserialize', 'deserializeAsync'])('a lazy relation beside its column, by %s', (method) => {
  it.each([
    [{ frame: 2 }, {}, 2],
    [{ frame: 2 }, { frame: true }, 2],
    [{ frameId: 2 }, { frame: true }, 2],
    [{ frame: 2, frameId: 2 }, {}, 2],
    [{ frame: null }, { frame: true }, null],
  ])('stores %j in a door that has loaded %j', async (body, relations, frameId) => {
    const door = await serializer[method](Door, body, { into: await doorWithFirstFrame(relations) });
    const { result, queries } = await watch(() => door.frame);
    expect([result && result.id, queries]).toEqual([frameId, []]);
    expect(serializer.serialize(door, { fields: 'frameId,frame.id' })).toEqual({
      frameId,
      frame: frameId && { id: frameId },
    });
    expect(await storedFrameOf(await manager.save(door))).toBe(frameId);
  });

  it('is stored for a new door, and for one that is then given an id', async () => {
    const { id } = await doorWithFirstFrame();
    for (const given of [{}, { id }]) {
      const door = Object.assign(await serializer[method](Door, { frame: 2 }), given);
      expect(await storedFrameOf(await manager.save(door))).toBe(2);
    }
  });

  it('still cascades an update of its row', async () => {
    const into = await doorWithFirstFrame(method === 'deserialize' ? { frame: true } : {});
    await manager.save(await serializer[method](Door, { frame: { id: 1, wood: method } }, { into }));
    expect([await storedFrameOf(into), (await manager.findOneBy(Frame, { id: 1 })).wood]).toEqual([
      1,
      method,
    ]);
  });
});
