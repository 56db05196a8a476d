import * as foreign from 'class-transformer';
import { Column, Entity, ManyToOne, PrimaryColumn } from 'typeorm';
import { Exclude, Serializer } from 'typeorm-serializer';
import { make, rejectionOf } from '../support';
import { useDatabase } from '../support/database';

@Entity()
class Firm {
  @PrimaryColumn('int') id;
}
@Entity()
class Owner {
  @PrimaryColumn('int') id;
  @Column('varchar') @Exclude() hash;
  @ManyToOne(() => Firm) firm;
}
@Entity()
class Boat {
  @PrimaryColumn('int') id;
  @ManyToOne(() => Owner) owner;
  @ManyToOne(() => Owner, { lazy: true }) skipper;
  @ManyToOne(() => Owner) insurer;
  toJSON() {
    return this.render?.() ?? this;
  }
}

const { dataSource, manager, insert } = useDatabase([Firm, Owner, Boat]);
const serializer = new Serializer({ dataSource });
const boatWith = async (render) =>
  Object.defineProperty(await manager.findOneBy(Boat, { id: 1 }), 'render', { value: render });

beforeAll(async () => {
  await insert(Firm, [{ id: 3 }]);
  await insert(Owner, [{ id: 2, hash: 'h', firm: { id: 3 } }]);
  await insert(Boat, [{ id: 1, owner: { id: 2 }, skipper: { id: 2 }, insurer: { id: 2 } }]);
});

it('loads the relations that a call names before toJSON runs, and leaves the entity alone', async () => {
  const boat = await boatWith(undefined);
  expect(await serializer.serializeAsync(boat, { load: ['owner.firm'], expand: 'skipper' })).toStrictEqual({
    id: 1,
    owner: { id: 2, firm: { id: 3 } },
    skipper: { id: 2 },
  });
  expect(serializer.serialize(boat)).toStrictEqual({ id: 1 });
});

it('lets toJSON hide a relation that was loaded', async () => {
  const boat = await boatWith(function () {
    return { ...this, insurer: undefined };
  });
  expect(await serializer.serializeAsync(boat, { load: 'owner,insurer' })).toStrictEqual({
    id: 1,
    owner: { id: 2 },
  });
});

it('says so where toJSON has written a row before its relation could be loaded', async () => {
  const boat = await boatWith(function () {
    return { owner: { ...this.owner } };
  });
  expect(await rejectionOf(serializer.serializeAsync(boat, { load: 'owner.firm' }))).toMatchObject({
    code: 'UNLOADED_RELATION',
    path: 'owner.firm',
  });
});

it("ignores the toJSON of entities and of classes with rules under toJSON: 'ignore', and no other", () => {
  class Base {
    toJSON() {
      return foreign.instanceToPlain(this);
    }
  }
  class Profile extends Base {
    @foreign.Expose({ groups: ['me'] }) email = 'e';
    price = { toJSON: () => '1 EUR' };
  }
  class Ours extends Base {
    @Exclude() hash = 'h';
  }
  const ignoring = new Serializer({ toJSON: 'ignore', ungrouped: 'always' });
  const boat = make(Boat, { id: 1, render: () => 'rendered' });
  expect(ignoring.serialize([new Profile(), new Ours(), boat], 'me')).toStrictEqual([
    { email: 'e', price: '1 EUR' },
    {},
    { id: 1 },
  ]);
});
