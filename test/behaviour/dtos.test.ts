import { IntersectionType, OmitType, PartialType, PickType } from '@nestjs/swagger';
import * as foreign from 'class-transformer';
import { defaultMetadataStorage } from 'class-transformer/cjs/storage';
import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn, RelationId } from 'typeorm';
import {
  AsId,
  Exclude,
  ExclusionPolicy,
  Expose,
  Groups,
  PostSerialize,
  SerializedName,
  Serializer,
  Transform,
  Type,
  view,
  VirtualProperty,
  Visible,
  Writable,
} from 'typeorm-serializer';
import { issuesOf, make, thrownBy } from '../support';

const serializer = new Serializer({ strict: false });

@Entity()
class Club {
  @PrimaryColumn('int') id = 5;
  @Column('text') name = 'c';
  @Column('text') @Exclude() funds = 'secret';
}

@Entity()
@Writable()
class Member {
  @PrimaryColumn('int') id;
  @Column('text') bio;
  @Column('text') @Exclude() hash;
  @Column('text', { select: false }) salt;
  @Column('text') @Groups('admin') mail;
  @Column('text') @SerializedName('handle') @Writable() nick;
  @Column('text') @Transform((card) => `*${card.slice(-1)}`) card;
  @Column('text') @Expose({ if: (member, { data }) => member.isSelf(data) }) phone;
  @ManyToOne(() => Club) club;
  isSelf(viewer) {
    return viewer === this.id;
  }
  @VirtualProperty() getInitial() {
    return this.nick[0];
  }
}

const data = {
  id: 1,
  hash: 'h',
  salt: 's',
  mail: 'm',
  nick: 'n',
  card: '123',
  phone: 'p',
  club: { ...new Club() },
};
const member = make(Member, { ...data, bio: 'b', club: new Club() });
const shown = { id: 1, handle: 'n', card: '*3', club: { id: 5, name: 'c' } };

describe("Nest's mapped types", () => {
  class Brief extends OmitType(Member, ['bio']) {}
  class Extra {
    @Exclude() hint = 'secret';
  }

  it.each([
    ['OmitType', Brief],
    ['PartialType', PartialType(Member)],
    ['PickType', PickType(Member, Object.keys(data))],
    ['IntersectionType', IntersectionType(Extra, Member)],
    ['a chain of them', class extends PartialType(OmitType(Brief, [])) {}],
    ['a type made from a subclass', PartialType(class extends Member {})],
  ])("follow their source's rules: %s", (_, Dto) => {
    expect(serializer.serialize(make(Dto, data))).toStrictEqual(shown);
    expect(serializer.serialize(data, { type: Dto })).toStrictEqual(shown);
    expect(serializer.serialize(make(Dto, data), { groups: ['Default', 'admin'], data: 1 })).toStrictEqual({
      ...shown,
      mail: 'm',
      phone: 'p',
    });
  });

  it('hide a secret that was omitted but is there, and keep keys of their own', () => {
    const Dto = PickType(Member, ['id']);
    expect(
      serializer.serialize(make(Dto, { id: 1, hash: 'h', card: '123', bio: 'b', token: 't' })),
    ).toStrictEqual({
      id: 1,
      bio: 'b',
      token: 't',
    });
  });

  it('can hide and rename further, but cannot show more', () => {
    class Dto extends PickType(Member, ['id', 'hash', 'nick', 'card']) {
      @Exclude() id = 1;
      @Expose() hash = 'h';
      @SerializedName('alias') nick = 'n';
      @Transform((card) => `${card}!`) card = '123';
    }
    expect(serializer.serialize(new Dto())).toStrictEqual({ alias: 'n', card: '*3!' });
  });

  it('show a member that they did not keep and expose by themselves', () => {
    class Created extends PickType(Member, ['id']) {
      @Expose() hash = 'once';
    }
    expect(serializer.serialize(new Created())).toStrictEqual({ hash: 'once' });
  });

  it("keep what their source's toJSON writes, or cannot judge", () => {
    @Entity()
    class Event {
      @PrimaryColumn('int') id;
      @Column('datetime') at;
      toJSON() {
        return { id: this.id, at: this.at.toISOString() };
      }
    }
    const events = [{ id: 1, at: new Date(0) }, { id: 2 }].map((each) => make(PartialType(Event), each));
    expect(serializer.serialize(events)).toStrictEqual([
      { id: 1, at: '1970-01-01T00:00:00.000Z' },
      { id: 2 },
    ]);
  });

  it('follow a source that has no decorator of ours', () => {
    @Entity()
    class Login {
      @PrimaryColumn('int') id;
      @Column('text', { select: false }) hash;
      @Column('text') pin;
      toJSON() {
        return { ...this, pin: undefined };
      }
    }
    expect(serializer.serialize(make(PartialType(Login), { id: 1, hash: 'h', pin: 'p' }))).toStrictEqual({
      id: 1,
    });
  });

  it("run their source's class conditions and hooks", () => {
    @Exclude({ if: (note) => note.internal })
    class Note {
      @Expose() text;
      @PostSerialize() redact(output) {
        output.text = this.text.length;
      }
    }
    const notes = [true, undefined].map((internal) => make(PartialType(Note), { text: 'abc', internal }));
    expect(serializer.serialize(notes)).toStrictEqual([{ text: 3 }]);
  });

  it('make nothing writable', () => {
    @Writable()
    class Open extends PartialType(Member) {}
    for (const Dto of [Brief, Open]) {
      expect({ ...serializer.deserialize(Dto, { handle: 'n', id: 2 }) }).toEqual({});
      expect(issuesOf(() => serializer.deserialize(Dto, { hash: 'h' }))).toEqual(['hash UNKNOWN_KEY']);
    }
  });

  it('have a schema that names neither hidden nor omitted members', () => {
    const { properties, required } = serializer.schema(Brief);
    expect([Object.keys(properties), required]).toEqual([
      ['id', 'handle', 'card', 'phone', 'club'],
      undefined,
    ]);
  });

  it("leave class-transformer's own results as they were", () => {
    class Loud {
      @foreign.Transform(({ value }) => value.toUpperCase()) nick = 'n';
    }
    expect(foreign.instanceToPlain(new (IntersectionType(Loud, Member))())).toEqual({ nick: 'N' });
  });
});

describe('an entity that is written as a DTO', () => {
  @ExclusionPolicy('all')
  class Ours {
    @Expose() id;
    @Expose() nick;
    @Expose() hash;
    @Expose() card;
  }
  @foreign.Exclude()
  class Theirs {
    @foreign.Expose() id;
    @foreign.Expose() nick;
    @foreign.Expose() salt;
    @foreign.Expose() card;
    @foreign.Expose() phone;
  }
  @ExclusionPolicy('all')
  class Subclass extends Member {
    @Expose() id;
    @Expose() nick;
    @Expose() card;
    @Exclude() getInitial() {}
  }
  const brief = { id: 1, handle: 'n', card: '*3' };

  it.each([Ours, Theirs, Subclass, PickType(Member, ['id', 'nick', 'hash', 'card'])])(
    'follows the rules of both: %p',
    (type) => {
      expect(serializer.serialize(member, { type })).toStrictEqual(brief);
      expect(serializer.serialize({ items: [member], total: 1 }, { type: { items: type } })).toStrictEqual({
        items: [brief],
        total: 1,
      });
    },
  );

  it('has no field that the DTO leaves out', () => {
    expect(thrownBy(() => serializer.serialize(member, { type: Ours, fields: 'bio' })).code).toBe(
      'INVALID_FIELDS',
    );
  });

  it('loses only what a DTO without a policy hides', () => {
    class NoBio {
      @Exclude() bio;
    }
    for (const type of [NoBio, OmitType(Member, ['bio'])])
      expect(serializer.serialize(member, { type })).toStrictEqual({ ...shown, initial: 'n' });
  });

  it('still lacks what the settings omit, under any name', () => {
    @ExclusionPolicy('all')
    class Renaming {
      @Expose() @SerializedName('about') bio;
      @Expose() @SerializedName('team') club;
    }
    const omitting = new Serializer({ omit: 'bio,club.name', strict: false });
    expect(omitting.serialize(member, { type: Renaming })).toStrictEqual({ team: { id: 5 } });
  });

  it("gets the DTO's names, conditions and computed members", () => {
    @ExclusionPolicy('all')
    class Card {
      @Expose() @SerializedName('alias') nick;
      @Expose({ if: (card) => card.isLong }) bio;
      @Expose() @Groups('full') initial;
      get isLong() {
        return this.bio.length > 1;
      }
      @VirtualProperty() getTitle() {
        return `${this.nick}: ${this.isLong}`;
      }
    }
    expect(serializer.serialize(member, { type: Card })).toStrictEqual({ alias: 'n', title: 'n: false' });
    expect(serializer.serialize(member, { type: Card, groups: 'full' })).toStrictEqual({ initial: 'n' });
  });

  it('follows a DTO that @Type names on a relation or on a member of another DTO', () => {
    @Entity()
    class Seat {
      @PrimaryColumn('int') id = 1;
      @ManyToOne(() => Member) @Type(() => Ours) holder = member;
      @ManyToOne(() => Member) @AsId() guest = member;
    }
    class Reply {
      @Type(() => Ours) members = [member];
    }
    expect(serializer.serialize([new Seat(), new Reply()])).toStrictEqual([
      { id: 1, holder: brief, guest: 1 },
      { members: [brief] },
    ]);
    expect(JSON.stringify(serializer.schema(Seat))).not.toContain('bio');
  });

  it("keeps its masks and conditions under class-transformer's @Type", () => {
    class Reply {
      @foreign.Type(() => Theirs) member = member;
    }
    expect([1, 2].map((data) => serializer.serialize(new Reply(), { data }))).toStrictEqual([
      { member: { id: 1, nick: 'n', phone: 'p' } },
      { member: { id: 1, nick: 'n' } },
    ]);
  });

  it('is written as ever where the type is an entity or an ancestor', () => {
    class Senior extends Member {
      @Expose() rank = 2;
    }
    expect(serializer.serialize(member, { type: Club })).toStrictEqual(serializer.serialize(member));
    expect(serializer.serialize(make(Senior, member), { type: Member })).toMatchObject({ rank: 2, bio: 'b' });
  });
});

describe('the masks of an entity', () => {
  @Entity()
  @Visible({ where: { id: 1 }, if: ({ id }) => id === 1 })
  class Note {
    @PrimaryColumn('int') id;
    @ManyToOne(() => Folder) folder;
  }
  @Entity()
  class Folder {
    @PrimaryColumn('int') id = 1;
    @Column('text') label = 'l';
    @Column('text') @foreign.Transform(() => '***') iban = 'secret';
    @Column('text') @foreign.Type(() => Boolean) token = 'secret';
    @Column('decimal') @foreign.Type(() => Number) size = '2';
    @ManyToOne(() => Club) club = new Club();
    @OneToMany(() => Note, 'folder') notes;
    @RelationId('notes') noteIds = [1, 2];
  }
  class Decorated {
    @Expose() id;
  }
  const strict = new Serializer({ strict: true });
  strict.registerRelationHandler(Club, { toId: ({ id }) => `#${id}` });

  it('keep the ids of hidden rows out of a mapped type', async () => {
    const Dto = PickType(Folder, ['id', 'noteIds']);
    for (const each of [strict, serializer]) {
      expect(each.serialize(new Dto())).toStrictEqual({ id: 1 });
      expect(await each.serializeAsync({ id: 1, noteIds: [1, 2] }, { type: Dto })).toStrictEqual({ id: 1 });
    }
  });

  it('leave their members out of a DTO and of a spread alike, and a mere conversion does not', () => {
    const rest = { id: 1, label: 'l', size: '2' };
    expect(strict.serialize(make(Decorated, new Folder()))).toStrictEqual(rest);
    expect(strict.serialize({ ...new Folder() })).toStrictEqual({ ...rest, club: '#5' });
  });

  it("hold under class-transformer's @Type", () => {
    class Reply {
      @foreign.Type(() => Decorated) folder = new Folder();
    }
    expect(strict.serialize(new Reply())).toStrictEqual({ folder: { id: 1, label: 'l', size: '2' } });
  });

  it("include a view's transformer, which is not run on a spread", () => {
    const masking = new Serializer({ strict: true });
    masking.registerTransformer('mask', () => '***');
    masking.registerView('default', view(Folder, { id: true, label: 'mask' }));
    expect(masking.serialize([new Folder(), { ...new Folder() }])).toStrictEqual([
      { id: 1, label: '***' },
      { id: 1 },
    ]);
  });
});

describe('a mapped type that was made before this library was loaded', () => {
  /** Runs `work` while class-transformer's records are as they are without this library. */
  function beforeImport(work) {
    const records = defaultMetadataStorage._transformMetadatas;
    defaultMetadataStorage._transformMetadatas = new Map();
    try {
      return work();
    } finally {
      defaultMetadataStorage._transformMetadatas = records;
    }
  }
  const Early = beforeImport(() => OmitType(Club, ['name']));
  const refusal = {
    name: 'DefinitionError',
    message: expect.stringContaining("import 'typeorm-serializer' first"),
  };

  it.each([
    ['itself', Early],
    ['a subclass', class extends Early {}],
    ['a later mapped type of it', PartialType(Early)],
    ['an intersection with it', IntersectionType(Early, Member)],
  ])('is refused as the type of other objects: %s', (_, type) => {
    class Reply {
      @Type(() => type) club = new Club();
    }
    for (const [value, how] of [[new Club(), { type }], [{ id: 5, name: 'c' }, { type }], [new Reply()]])
      expect(thrownBy(() => serializer.serialize(value, how))).toMatchObject(refusal);
  });

  it('still writes its own instances, and is not taken for a later one of a class without rules', () => {
    const value = make(Early, { funds: undefined });
    expect(serializer.serialize(value, { type: Early })).toStrictEqual({ id: 5 });
    expect(serializer.serialize({ id: 5 }, { type: PartialType(class {}) })).toStrictEqual({ id: 5 });
  });
});

describe('raw rows', () => {
  @Entity()
  class Account {
    @PrimaryColumn('int') id;
    @Column('text') name;
    @Column('text', { name: 'pw_hash' }) @Exclude() hash;
  }
  const open = new Serializer({ undeclared: 'include', strict: false });

  it.each([
    { a_id: 1, a_pw_hash: 'h' },
    { Account_pw_hash: 'h', count: 3 },
    { name: 'n', a_id: 1, a_pw_hash: 'h' },
  ])('refuses %j', (row) => {
    for (const each of [serializer, open]) {
      for (const how of [
        { type: Account },
        { type: OmitType(Account, ['hash']) },
        view(Account, { id: true }),
      ]) {
        expect(thrownBy(() => each.serialize([row], how))).toMatchObject({
          code: 'INVALID_VALUE',
          message: expect.stringContaining('These are raw rows'),
        });
      }
    }
  });

  it.each([{ id: 1, owner_id: 2, owner_name: 'o' }, { name: 'n', owner_id: 2 }, { a_total: 1 }])(
    'takes %j',
    (row) => {
      expect(open.serialize(row, { type: Account })).toEqual(row);
    },
  );
});
