import {
  Column,
  Entity,
  In,
  JoinColumn,
  JoinTable,
  ManyToMany,
  OneToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { Inline, Serializer, Writable } from 'typeorm-serializer';
import { thrownBy } from '../support';
import { useDatabase } from '../support/database';

@Entity()
@Writable()
class Card {
  @PrimaryGeneratedColumn() id: number;
  @Column('varchar') nick;
  @Column('varchar', { default: '' }) bio;
  @OneToOne(() => Holder, 'given') @JoinColumn() giver;
}

@Entity()
class Holder {
  @PrimaryColumn('int') id;
  @Column('int', { nullable: true }) pointedId;
  @OneToOne(() => Card, { cascade: true }) @JoinColumn() @Writable({ nested: true }) pointed;
  @OneToOne(() => Card, { cascade: true }) @JoinColumn() @Writable({ nested: true }) owned;
  @OneToOne(() => Card, 'giver', { cascade: true }) @Writable({ nested: true }) given;
  @ManyToMany(() => Card, { cascade: true }) @JoinTable() @Writable({ nested: true }) shared;
  @OneToOne(() => Card, { cascade: true })
  @JoinColumn()
  @Inline({ prefix: 'my_' })
  @Writable({ nested: true })
  inlined;
}

const { dataSource, manager } = useDatabase([Card, Holder]);
const serializer = new Serializer({ dataSource });
let lastId = 0;

describe.each([
  ['owned', (id) => ({ owned: { id, nick: 'new' } })],
  ['pointed', (id) => ({ pointed: { id, nick: 'new' } })],
  ['given', (id) => ({ given: { id, nick: 'new' } })],
  ['shared', (id) => ({ shared: [{ id, nick: 'new' }] })],
  ['inlined', () => ({ my_nick: 'new' })],
])('a nested update of the relation %s', (name, bodyOf) => {
  async function stored(relations) {
    const card = await manager.save(manager.create(Card, { nick: 'old', bio: 'kept' }));
    const id = ++lastId;
    await manager.save(manager.create(Holder, { id, [name]: name === 'shared' ? [card] : card }));
    return { card, into: await manager.findOne(Holder, { where: { id }, relations }) };
  }

  it.each([
    ['joined', { [name]: true }],
    ['not loaded', {}],
  ])('changes its row and makes no other, when it is %s', async (_, relations) => {
    const { card, into } = await stored(relations);
    const count = await manager.count(Card);
    await manager.save(await serializer.deserializeAsync(Holder, bodyOf(card.id), { into }));
    expect({ ...(await manager.findOneBy(Card, { id: card.id })) }).toEqual({
      id: card.id,
      nick: 'new',
      bio: 'kept',
    });
    expect(await manager.count(Card)).toBe(count);
  });

  it('is refused by a synchronous call that does not have the row', async () => {
    const { card, into } = await stored({});
    const { code } = thrownBy(() => serializer.deserialize(Holder, bodyOf(card.id), { into }));
    expect(code).toBe(name === 'given' ? 'INVALID_INPUT' : 'ASYNC_REQUIRED');
  });
});

it('still takes an id, or an object with nothing but its key, without the row', () => {
  const into = manager.create(Holder, { id: 1 });
  serializer.deserialize(Holder, { owned: 5, shared: [{ id: 6 }] }, { into });
  expect(serializer.serialize(into)).toStrictEqual({ id: 1, owned: { id: 5 }, shared: [{ id: 6 }] });
});

describe('what `into` says of a relation that is not loaded', () => {
  /** A holder that is stored with the first of two cards. */
  async function stored() {
    const cards = await manager.save(['first', 'second'].map((nick) => manager.create(Card, { nick })));
    await manager.save(manager.create(Holder, { id: ++lastId, pointed: cards[0] }));
    return { ids: cards.map(({ id }) => id), into: await manager.findOneBy(Holder, { id: lastId }) };
  }

  it.each([
    ['foreign key', (id) => ({ pointedId: id })],
    ['raw id', (id) => ({ pointed: { id } })],
  ])('beats what is stored, as a %s', async (_, changeTo) => {
    const { ids, into } = await stored();
    Object.assign(into, changeTo(ids[1]));
    await manager.save(
      await serializer.deserializeAsync(Holder, { pointed: { id: ids[1], nick: 'new' } }, { into }),
    );
    const cards = await manager.find(Card, { where: { id: In(ids) }, order: { id: 'ASC' } });
    expect(cards.map(({ nick }) => nick)).toEqual(['first', 'new']);
  });

  it('lets a synchronous call see that an object is no update', async () => {
    const { ids, into } = await stored();
    serializer.deserialize(Holder, { pointed: { id: ids[1], nick: 'ignored' } }, { into });
    expect({ ...into.pointed }).toStrictEqual({ id: ids[1] });
  });

  it('needs no database for a value that updates nothing', async () => {
    const into = manager.create(Holder, { id: 1 });
    expect((await new Serializer().deserializeAsync(Holder, { owned: null }, { into })).owned).toBeNull();
  });
});

it('makes no second row for an inlined inverse side that a synchronous call does not have', () => {
  @Entity()
  class Bearer {
    @PrimaryColumn('int') id = 1;
    @OneToOne(() => Card, 'giver', { cascade: true })
    @Inline({ prefix: 'my_' })
    @Writable({ nested: true })
    card;
  }
  const error = thrownBy(() => serializer.deserialize(Bearer, { my_nick: 'new' }, { into: new Bearer() }));
  expect(error.code).toBe('ASYNC_REQUIRED');
});
