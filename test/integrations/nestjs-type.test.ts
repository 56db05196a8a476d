import { OmitType } from '@nestjs/swagger';
import * as foreign from 'class-transformer';
import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn, RelationId } from 'typeorm';
import {
  AsId,
  Exclude,
  Expose,
  Groups,
  NestedGroups,
  Serializer,
  Transform,
  Visible,
} from 'typeorm-serializer';
import { writeAsNestDid } from '../../src/integrations/nestjs/nest-options';
import { make } from '../support';

@Entity()
@Exclude({ if: (person) => person.id === 0 })
class Person {
  @PrimaryColumn('int') id = 1;
  @Column('text') @Exclude() hash = 'secret';
  @Column('text') @Transform(() => '***') card = 'secret';
  @Column('text') @Expose({ if: (person) => person.id === 2 }) phone = 'p';
  @ManyToOne(() => Person) boss;
}
class PersonDto {
  @foreign.Type(() => PersonDto) boss;
}

it("keeps an entity's conditions and masks under the type of @SerializeOptions, at every depth", async () => {
  const people = [
    make(Person, { boss: make(Person, { id: 2, boss: make(Person, { id: 0 }) }) }),
    make(Person, { id: 0 }),
  ];
  expect(await writeAsNestDid(people, { type: PersonDto }, new Serializer({ strict: false }))).toStrictEqual([
    { id: 1, boss: { id: 2, phone: 'p' } },
  ]);
});

it('keeps them for a copy of an entity in strict mode', async () => {
  const serializer = new Serializer({ strict: true });
  expect(await writeAsNestDid({ ...new Person() }, { type: PersonDto }, serializer)).toStrictEqual({ id: 1 });
});

@Entity()
class Owner {
  @PrimaryColumn('int') @Groups('Default', 'public') id = 7;
  @Column('text') @Groups('Default') mail = 'secret';
}
@Entity()
@Visible({ where: { id: 1 }, if: ({ id }) => id === 1 })
class Note {
  @PrimaryColumn('int') id;
  @ManyToOne(() => Folder) folder;
}
@Entity()
class Folder {
  @PrimaryColumn('int') id = 1;
  @Column('text') @foreign.Transform(() => '***') card = 'secret';
  @Column('text') @foreign.Transform(() => '***', { groups: ['guest'] }) city = 'Oslo';
  @ManyToOne(() => Owner) @AsId() owner = new Owner();
  @OneToMany(() => Note, 'folder') notes;
  @RelationId('notes') noteIds = [1, 2];
}

describe.each([true, false])('the masks of an entity, with strict: %s', (strict) => {
  const write = (value, type) => writeAsNestDid(value, { type }, new Serializer({ strict }));

  it('leave the member out of a DTO that lacks them', async () => {
    class Dto {
      @foreign.Expose() id;
    }
    expect(await write(new Folder(), Dto)).toStrictEqual({ id: 1, city: 'Oslo' });
  });

  it('are applied by a mapped type, which has them', async () => {
    expect(await write(new Folder(), OmitType(Folder, []))).toStrictEqual({
      id: 1,
      card: '***',
      city: 'Oslo',
      owner: 7,
    });
  });

  it('hold under another name, but let the DTO take an id out itself', async () => {
    @foreign.Exclude()
    class Dto {
      @foreign.Expose({ name: 'card' }) number;
      @foreign.Expose({ name: 'city' }) town;
      @foreign.Expose() @foreign.Transform(({ value }) => value.id, { toClassOnly: true }) owner;
    }
    expect(await write(new Folder(), Dto)).toStrictEqual({ city: 'Oslo', owner: 7 });
  });

  it('hold below @NestedGroups, in a lazy relation, and for a plain object in a relation', async () => {
    @Entity()
    class Desk {
      @ManyToOne(() => Owner) @NestedGroups('public') typed = new Owner();
      @ManyToOne(() => Owner) @NestedGroups('public') untyped = new Owner();
      @ManyToOne(() => Person, { lazy: true }) lazy = Promise.resolve(new Person());
      @ManyToOne(() => Person) plain = { id: 3, hash: 'h', card: 'secret', phone: 'p' };
    }
    class Inner {}
    class Dto {
      @foreign.Type(() => Inner) typed;
      @foreign.Type(() => Inner) lazy;
    }
    const output = await write(new Desk(), Dto);
    expect(output).toStrictEqual({ typed: { id: 7 }, lazy: { id: 1 }, plain: { id: 3 } });
  });

  it('include what its toJSON leaves out', async () => {
    @Entity()
    class Login {
      @PrimaryColumn('int') id = 1;
      @Column('text') pin = 'secret';
      toJSON() {
        return { id: this.id };
      }
    }
    expect(await write(new Login(), PersonDto)).toStrictEqual({ id: 1 });
  });
});

describe.each([true, false])('conditions that read hidden columns, with strict: %s', (strict) => {
  const write = (value, type) => writeAsNestDid(value, { type }, new Serializer({ strict }));

  class Badge {
    @Column('text') label = 'b';
    @Column('text') @Exclude() code = 'secret';
  }
  @Entity()
  @Visible({ where: { realm: 'a' }, if: ({ realm }) => realm === 'a', reads: ['realm'] })
  class Clerk {
    @PrimaryColumn('int') no = 1;
    @Column('text') @foreign.Exclude() realm;
    @Column('boolean') @Groups('admin') listed;
    @Column('text') @Expose({ if: (clerk) => clerk.listed }) line = 'l';
    @Column(() => Badge) badge = new Badge();
    @ManyToOne(() => Clerk) chief;
  }
  class ClerkDto {
    @foreign.Expose() no;
  }
  const clerk = (realm, listed, chief?) => make(Clerk, { realm, listed, chief });
  const badge = { label: 'b' };

  it.each([
    ['a DTO', ClerkDto],
    ['a class without decorators', class {}],
    ['a mapped type', OmitType(Clerk, [])],
  ])('are asked about the entity, and not about %s', async (_, type) => {
    const clerks = [
      clerk('a', true, clerk('a', false)),
      clerk('a', false, clerk('b', true)),
      clerk('b', true),
    ];
    expect(await write(clerks, type)).toStrictEqual([
      { no: 1, line: 'l', badge, chief: { no: 1, badge } },
      { no: 1, badge },
    ]);
  });

  it('are asked about a plain row in the relation of a mapped type', async () => {
    const clerks = ['a', 'b'].map((realm) => clerk('a', false, { ...clerk(realm, true) }));
    for (const omitted of [[], ['chief']])
      expect(await write(clerks, OmitType(Clerk, omitted))).toStrictEqual([
        { no: 1, badge, chief: { no: 1, line: 'l', badge } },
        { no: 1, badge },
      ]);
  });
});
