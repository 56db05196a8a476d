import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { Exclude, PreSerialize, Serializer, Transform, VirtualProperty } from 'typeorm-serializer';
import { make, range } from '../support';

// A plain object keeps the class of the relation that holds it, also when a callback takes it out.

const serializer = new Serializer();

@Entity()
class Person {
  @PrimaryColumn('int') id;
  @Column('text') @Exclude() password;
}
const copy = (id = 7) => ({ id, password: 'secret' });

@Entity()
class Paper {
  @PrimaryColumn('int') id;
  @ManyToOne(() => Person) @Exclude() author;
  @OneToMany(() => Person, 'paper') @Exclude() readers;
}

it('is found behind instances, whichever fields are asked for', () => {
  @Entity()
  @VirtualProperty('by', ({ papers }) => papers.map(({ author }) => ({ author })))
  class Shelf {
    @OneToMany(() => Paper, 'shelf') papers = [make(Paper, { id: 1, author: copy() })];
  }
  const by = [{ author: { id: 7 } }];
  expect(serializer.serialize(new Shelf())).toStrictEqual({ papers: [{ id: 1 }], by });
  expect(serializer.serialize(new Shelf(), { fields: 'by' })).toStrictEqual({ by });
});

it('is found in an embedded, and may be one', () => {
  class Contact {
    @Column('text') town;
    @Column('text') @Exclude() phone;
    @ManyToOne(() => Person) agent;
  }
  @Entity()
  @VirtualProperty('parts', ({ contact }) => [contact, contact.agent])
  class Firm {
    @Column(() => Contact) @Exclude() contact = { town: 't', phone: 'secret', agent: copy() };
  }
  expect(serializer.serialize(new Firm())).toStrictEqual({
    parts: [{ town: 't', agent: { id: 7 } }, { id: 7 }],
  });
});

it('is found when a hook sets it anew for each time that its owner is written', () => {
  class Cached extends Paper {
    readers = [];
    @PreSerialize() fill() {
      this.author = copy();
      this.readers.push(copy(8));
    }
    @VirtualProperty() getPeople() {
      return [this.author, this.readers.at(-1)];
    }
  }
  const paper = new Cached();
  expect(serializer.serialize([paper, paper])).toStrictEqual(
    range(2, () => ({ people: [{ id: 7 }, { id: 8 }] })),
  );
});

it('hides what either hides, if it is held as two classes', () => {
  @Entity()
  class Login {
    @PrimaryColumn('int') id;
    @Column('text') password;
  }
  @Entity()
  @VirtualProperty('of', () => ({ id: 0 }))
  class Audit {
    @ManyToOne(() => Login) @Exclude() login;
  }
  @VirtualProperty('by', ({ author }) => author)
  class Signed extends Paper {}
  const row = copy();
  expect(serializer.serialize([make(Audit, { login: row }), make(Signed, { author: row })])).toStrictEqual([
    { of: { id: 0 } },
    { by: { id: 7 } },
  ]);
});

it('shows no value that either of two classes masks', () => {
  @Entity()
  class Plain {
    @Column('text') email;
  }
  @Entity()
  class Masked {
    @Column('text') @Transform(() => '***') email;
  }
  const row = { email: 'secret' };
  @Entity()
  @VirtualProperty('to', ({ masked }) => masked)
  class Letter {
    @ManyToOne(() => Plain) @Exclude() plain = row;
    @ManyToOne(() => Masked) masked = row;
  }
  expect(serializer.serialize(new Letter())).toStrictEqual({ masked: { email: '***' }, to: {} });
});

it('is found at any depth of what a post hook adds', () => {
  @VirtualProperty('meta', () => ({ list: [] }))
  class Noted extends Paper {}
  const hooked = new Serializer().on('postSerialize', Noted, (output, { author }) => {
    output.top = output.meta.by = author;
    output.meta.list.push(author);
  });
  expect(hooked.serialize(make(Noted, { author: copy() }))).toStrictEqual({
    meta: { list: [{ id: 7 }], by: { id: 7 } },
    top: { id: 7 },
  });
});
