import * as foreign from 'class-transformer';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { Exclude, Groups, Serializer, Transform, Visible } from 'typeorm-serializer';
import { make } from '../support';

// Every entity has a key and a hidden tenant, which is enough to be taken for any of them.

class Row {
  @PrimaryColumn('int') id = 1;
  @Column('text') @Exclude() tenant = 'a';
}
@Entity()
class Project extends Row {
  @Column('text') name = 'Fjord';
  @Column('text') title = 'Walks';
}
@Entity()
@Visible({ where: { spam: false }, if: ({ spam }) => !spam, reads: ['spam'] })
class Remark extends Row {
  @Column('boolean') spam = false;
}
@Entity()
class Patient extends Row {
  @Column('text') @Transform(() => '***') name = 'secret';
  @Column('text') @Groups('staff') ward = 'secret';
}

const serializer = new Serializer({ strict: true });

it('judges a whole copy by its own entity, and not by those that share some of its columns', () => {
  class ProjectDto {
    @foreign.Expose() id;
  }
  const shown = { id: 1, name: 'Fjord', title: 'Walks' };
  expect(serializer.serialize({ ...new Project(), url: '/1' })).toStrictEqual({ ...shown, url: '/1' });
  expect(serializer.serialize(make(ProjectDto, new Project()))).toStrictEqual(shown);
  expect(serializer.serialize({ ...new Patient() })).toStrictEqual({ id: 1 });
});

it('keeps the rules of each entity that a merged copy holds a member of', () => {
  expect(serializer.serialize({ ...new Project(), ...new Patient() })).toStrictEqual({
    id: 1,
    title: 'Walks',
  });
  expect(serializer.serialize({ ...new Project(), ward: 'secret' })).toStrictEqual({ id: 1, title: 'Walks' });
  expect(serializer.serialize({ ...new Project(), ...new Remark(), spam: true })).toBeNull();
});

it('keeps the rules of every entity that a partial copy fits', () => {
  expect(serializer.serialize({ id: 1, tenant: 'a', name: 'secret', spam: false })).toStrictEqual({
    id: 1,
    spam: false,
  });
});

it('asks for a column once, however many of the entities that a DTO fits have it', () => {
  const readsOfKey = (entities, key) => {
    for (let made = 0; made < entities; made++) {
      class Twin {}
      PrimaryColumn('int')(Twin.prototype, key);
      Column('text')(Twin.prototype, 'realm');
      Exclude()(Twin.prototype, 'realm');
      Exclude({ if: () => false, reads: [] })(Twin);
      Entity()(Twin);
    }
    class Dto {
      @foreign.Expose() note = 'n';
    }
    let reads = 0;
    const dto = make(Dto, { realm: 'a' });
    Object.defineProperty(dto, key, { enumerable: true, get: () => (reads++, 1) });
    expect(new Serializer({ strict: true }).serialize(dto)).toStrictEqual({ note: 'n', [key]: 1 });
    return reads;
  };
  expect(readsOfKey(20, 'many')).toBeLessThanOrEqual(readsOfKey(2, 'few') * 10);
});
