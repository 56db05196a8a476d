import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { Groups, Reads, Serializer, VirtualProperty } from 'typeorm-serializer';
import { useDatabase } from '../support/database';

@Entity()
class Owner {
  @PrimaryColumn('int') id;
  @Column('varchar', { select: false }) token;

  @VirtualProperty() @Reads('token') hasToken() {
    return this.token !== '';
  }
}
@Entity()
class Shop {
  @PrimaryColumn('int') id;
  @ManyToOne(() => Owner, { eager: true }) owner;

  // It has no `@Reads`, so in this group shops are whole entities.
  @VirtualProperty() @Groups('whole') label() {
    return `Shop ${this.id}`;
  }
}
@Entity()
class Shelf {
  @PrimaryColumn('int') id;
  @OneToMany(() => Jar, (jar) => jar.shelf, { eager: true }) jars;
}
@Entity()
class Jar {
  @PrimaryColumn('int') id;
  @ManyToOne(() => Shelf, (shelf) => shelf.jars) shelf;
}

const { dataSource, manager, insert } = useDatabase([Owner, Shop, Shelf, Jar]);
const serializer = new Serializer({ dataSource, strict: true });

beforeAll(async () => {
  await insert(Owner, [{ id: 1, token: 'secret' }]);
  await insert(Shop, [{ id: 1, owner: { id: 1 } }]);
  await insert(Shelf, [{ id: 1 }]);
  await insert(Jar, [{ id: 1, shelf: { id: 1 } }]);
});

describe('find with an eager relation', () => {
  it('takes skip: 0 without take', async () => {
    expect(await serializer.find(Shop, { skip: 0 })).toEqual([{ id: 1, owner: { id: 1, hasToken: true } }]);
  });

  it('fetches what the eager rows of whole entities read', async () => {
    expect(await serializer.find(Shop, {}, ['Default', 'whole'])).toEqual([
      { id: 1, owner: { id: 1, hasToken: true }, label: 'Shop 1' },
    ]);
  });

  it('ends where a joined row has an eager list that leads back', async () => {
    const expected = await serializer.serializeAsync(await manager.find(Jar), { load: 'shelf' });
    expect(expected).toEqual([{ id: 1, shelf: { id: 1, jars: [{ id: 1 }] } }]);
    expect(await serializer.find(Jar, {}, { load: 'shelf' })).toEqual(expected);
  });
});
