import { PickType } from '@nestjs/mapped-types';
import { Transform as ClassTransform, Type as ClassType } from 'class-transformer';
import {
  Column,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
} from 'typeorm';
import {
  Accessor,
  AsId,
  Exclude,
  InputError,
  Parse,
  Serializer,
  Transform,
  Writable,
} from 'typeorm-serializer';
import { make, rejectionOf, thrownBy } from '../support';

const serializer = new Serializer({ strict: true });
const brief = ({ issues }) => issues.map(({ path, code }) => `${path} ${code}`);
const issuesOf = (...args) => brief(thrownBy(() => serializer.deserialize(...args)));
const warnings = jest.spyOn(process, 'emitWarning');
beforeEach(() => warnings.mockReset().mockImplementation());
afterAll(() => warnings.mockRestore());

describe('many', () => {
  @Writable()
  class Pin {
    @Column('int') x;
  }

  it('takes only an object, or only a list', () => {
    expect(serializer.deserialize(Pin, { x: 1 }, { many: false })).toEqual({ x: 1 });
    expect(serializer.deserialize(Pin, '[{"x":1}]', { many: true })).toEqual([{ x: 1 }]);
    expect(issuesOf(Pin, [{ x: 1 }], { many: false })).toEqual([' TYPE']);
    expect(issuesOf(Pin, { x: 1 }, { many: true })).toEqual([' TYPE']);
  });

  it('cannot be true beside into', () => {
    expect(thrownBy(() => serializer.deserialize(Pin, [], { many: true, into: new Pin() })).code).toBe(
      'INVALID_OPTION',
    );
  });
});

describe('@Parse', () => {
  const lookUp = jest.fn(async (code) =>
    code === 'bad' ? Promise.reject(new Error('secret')) : code.toUpperCase(),
  );
  const strictly = (text) => {
    if (text === 'no') throw new InputError([{ path: '', code: 'ENUM', message: 'Not that.' }]);
    return text.trim() || undefined;
  };
  @Entity()
  @Writable()
  class Ware {
    @PrimaryGeneratedColumn() id;
    @Column('int', { nullable: true })
    @Transform((cents) => cents / 100)
    @Parse((euros, { data }) => euros * (data?.rate ?? 100))
    price;
    @Column('varchar', { length: 3 }) @Parse(strictly) name;
    @Column('varchar', { nullable: true }) @Parse(lookUp) code;
    @Column('int', { default: 0 })
    @Accessor({ getter: (ware) => -ware.debt })
    @Parse((credit) => -credit)
    debt;
  }
  const read = (body, options = {}) => serializer.deserialize(Ware, { name: 'a', ...body }, options);

  it('is the way back for a transform and for a getter', () => {
    expect(read({ price: 2.5, name: ' abc ', debt: 4 })).toEqual({ price: 250, name: 'abc', debt: -4 });
    expect(read({ price: 2 }, { data: { rate: 10 } }).price).toBe(20);
    expect(read({ price: null }).price).toBeNull();
  });

  it('runs before the column is checked, and undefined counts as not sent', () => {
    expect(issuesOf(Ware, { price: 0.001, name: ' abcd ' })).toEqual(['price TYPE', 'name LENGTH']);
    expect(issuesOf(Ware, { name: ' ' })).toEqual(['name REQUIRED']);
  });

  it("gives its InputError's issues at the member's path, and keeps any other error from the client", () => {
    const error = thrownBy(() => serializer.deserialize(Ware, [{ name: 'no' }, { name: 5 }]));
    expect(error.issues).toEqual([
      { path: '0.name', code: 'ENUM', message: 'Not that.' },
      { path: '1.name', code: 'FORMAT', message: 'Is not in a form that can be read.' },
    ]);
    expect(error.cause.errors[0].message).toMatch(/trim/);
  });

  it('is awaited, once per value, by the async call alone', async () => {
    const wares = await serializer.deserializeAsync(
      Ware,
      ['a', 'b'].map((code) => ({ name: 'a', code })),
    );
    expect([wares.map(({ code }) => code), lookUp.mock.calls.length]).toEqual([['A', 'B'], 2]);
    expect(brief(await rejectionOf(serializer.deserializeAsync(Ware, { name: 'a', code: 'bad' })))).toEqual([
      'code FORMAT',
    ]);
    expect(thrownBy(() => read({ code: 'a' })).code).toBe('ASYNC_REQUIRED');
  });
});

describe('@Writable({ if })', () => {
  const byAdmin = { if: (_, { data }) => data.isAdmin };
  @Entity()
  class Clerk {
    @PrimaryColumn('int') id;
  }
  @Entity()
  @Writable()
  class Order {
    @PrimaryGeneratedColumn() id;
    @Column('int') @Writable({ if: (order) => order === undefined || order.state === 'open' }) amount;
    @Column('varchar', { default: 'open' }) state;
    @Column('int') @Exclude() @Writable(byAdmin) discount;
    @Column('int', { nullable: true }) clerkId;
    @ManyToOne(() => Clerk) @AsId() @Writable(byAdmin) clerk;
  }
  const [user, admin] = [{ data: { isAdmin: false } }, { data: { isAdmin: true } }];

  it('judges the entity as it was before the input', () => {
    const update = (state) =>
      serializer.deserialize(
        Order,
        { state: 'open', amount: 2 },
        { ...user, into: make(Order, { id: 1, amount: 1, state }) },
      );
    expect([update('open').amount, update('paid').amount]).toEqual([2, 1]);
  });

  it('leaves a hidden member unknown and not required where it fails', () => {
    expect(issuesOf(Order, { amount: 1, discount: 5 }, user)).toEqual(['discount UNKNOWN_KEY']);
    expect(issuesOf(Order, {}, user)).toEqual(['amount REQUIRED']);
    expect(issuesOf(Order, {}, admin)).toEqual(['amount REQUIRED', 'discount REQUIRED']);
  });

  it("closes a relation's foreign key too", () => {
    expect(serializer.deserialize(Order, { amount: 1, clerk: 2, clerkId: 2 }, user)).toEqual({ amount: 1 });
    expect(serializer.deserialize(Order, { amount: 1, discount: 0, clerkId: 2 }, admin).clerkId).toBe(2);
  });

  it('on a class closes what the class opens, also in its embeddeds', () => {
    class Spot {
      @Column('int') x;
    }
    @Writable(byAdmin)
    class Sign {
      @Column('int') a;
      @Column('int') @Writable() b;
      @Column(() => Spot) spot;
    }
    const body = { a: 1, b: 2, spot: { x: 3 } };
    expect(serializer.deserialize(Sign, body, admin)).toEqual(body);
    expect(serializer.deserialize(Sign, body, user)).toEqual({ b: 2 });
  });

  it('does not take a promise for a yes', () => {
    class Lock {
      @Writable({ if: async () => false }) code;
    }
    expect(thrownBy(() => serializer.deserialize(Lock, { code: 1 })).message).toMatch(/promise/);
  });
});

describe('@Writable({ if }) on a row that was found in part', () => {
  const unlocked = (into) => !into?.locked;
  class Seal {
    @Column('boolean') locked;
    @Column('text') @Writable({ if: unlocked }) text;
  }
  @Entity()
  class Post {
    #mine = true;
    @PrimaryColumn('int') id;
    @Column('boolean', { select: false }) locked;
    @Column('text') @Writable({ if: unlocked }) body;
    @Column('text') @Writable({ if: unlocked, reads: ['locked'] }) title;
    @Column('text') @Writable({ if: (post) => post?.isMine() }) note;
    @Column(() => Seal) seal;
    isMine() {
      return this.#mine;
    }
  }
  @Entity()
  @Writable({ if: (reply) => !reply?.post?.locked })
  class Reply {
    @PrimaryColumn('int') id;
    @Column('text') text;
    @ManyToOne(() => Post) post;
  }
  const update = (Class, found, body, by = serializer) =>
    by.deserialize(Class, body, { into: make(Class, { id: 1, ...found }) });

  it('fails for a column that the condition reads, also in an embedded or with select: false', () => {
    expect(thrownBy(() => update(Post, { body: 'a' }, { body: 'b' }))).toMatchObject({
      code: 'UNLOADED_COLUMN',
      message: expect.stringContaining('Post.body may read Post.locked'),
    });
    expect(thrownBy(() => update(Post, { locked: false }, { seal: { text: 'b' } })).code).toBe(
      'UNLOADED_COLUMN',
    );
  });

  it('fails for a relation that the condition reads', () => {
    expect(thrownBy(() => update(Reply, {}, { text: 'b' })).code).toBe('UNLOADED_RELATION');
    expect(update(Reply, { post: null }, { text: 'b' })).toEqual({ id: 1, post: null, text: 'b' });
  });

  it('needs no other column, and leaves the entity as it was', () => {
    const post = update(Post, { locked: true }, { body: 'b', title: 'b', note: 'b' });
    expect(Object.getOwnPropertyDescriptors(post)).toEqual(
      Object.getOwnPropertyDescriptors(make(Post, { id: 1, locked: true, note: 'b' })),
    );
  });

  it('needs nothing of an entity that has no key yet', () => {
    expect(update(Post, { id: undefined }, { body: 'b' }).body).toBe('b');
    const into = new Post();
    delete into.id;
    expect(serializer.deserialize(Post, { body: 'b' }, { into }).body).toBe('b');
  });

  it('without strict mode warns once, unless reads names the column', () => {
    const lax = new Serializer();
    for (const text of ['a', 'b']) expect(update(Reply, {}, { text }, lax).text).toBe(text);
    expect(warnings.mock.calls.map(([message]) => message)).toEqual([expect.stringContaining('Reply.post')]);
    const off = new Serializer({ strict: false });
    expect(thrownBy(() => update(Post, {}, { title: 'b' }, off)).message).toMatch(
      /Post.title reads Post.locked/,
    );
  });

  it('refuses reads without if, and a name that is no column', () => {
    expect(() => {
      class Stray {
        @Writable({ reads: ['a'] }) a;
      }
      serializer.deserialize(Stray, {});
    }).toThrow('there is no "if"');
    @Writable({ if: unlocked, reads: ['lockd'] })
    class Typo {
      @Column('boolean') locked;
    }
    expect(() => serializer.deserialize(Typo, {})).toThrow('"lockd", which is no column');
  });
});

it('does not take two new nested rows for the same one', () => {
  @Entity()
  class Place {
    @PrimaryGeneratedColumn() id;
    @ManyToMany(() => Place, { cascade: true }) @JoinTable() @Writable({ nested: true }) near;
    constructor() {
      // As without useDefineForClassFields.
      delete this.id;
    }
  }
  expect(serializer.deserialize(Place, { near: [{}, {}] }).near).toEqual([new Place(), new Place()]);
  expect(issuesOf(Place, { near: [1, {}, 1] })).toEqual(['near.2 DUPLICATE']);
});

it("warns once of a class's @Writable that can open nothing, and of no other", () => {
  @Writable()
  class SignUp {
    name = '';
  }
  @Writable()
  class Grouped {
    @Writable({ groups: ['staff'] }) name;
  }
  @Entity()
  class Member {
    @PrimaryColumn('int') id;
    @Column('text') name;
  }
  @Writable()
  class Rename extends PickType(Member, ['name']) {}
  for (const Class of [SignUp, SignUp, Grouped, Rename]) serializer.deserialize(Class, {});
  expect(warnings.mock.calls.map(([message]) => message)).toEqual([
    expect.stringMatching(/SignUp opens no member.*Put @Writable\(\) on each member/),
    expect.stringContaining('Rename opens no member'),
  ]);
});

describe("class-transformer's decorators", () => {
  @Writable()
  class Visit {
    @Column('datetime', { nullable: true }) @ClassType(() => Date) at;
    @Column('int', { nullable: true }) @ClassType(() => Number) guests;
    @Column('varchar', { nullable: true }) @ClassType(() => Boolean) token;
    @Column('varchar', { length: 3, nullable: true })
    @ClassTransform(({ value }) => value.trim(), { toClassOnly: true })
    @ClassTransform(({ value, obj }) => value + obj.guests, { toClassOnly: true, groups: ['staff'] })
    name;
  }

  it('leave a column writable whose @Type only restates it', () => {
    expect(serializer.deserialize(Visit, { at: '2024-01-01T00:00:00Z', guests: 2, token: 'mine' })).toEqual({
      at: new Date('2024-01-01T00:00:00Z'),
      guests: 2,
    });
  });

  it('apply a @Transform with toClassOnly before the checks, in its groups', () => {
    expect(serializer.deserialize(Visit, { name: '  abc ' })).toEqual({ name: 'abc' });
    expect(
      serializer.deserialize(Visit, { name: ' a ', guests: 2 }, { groups: ['Default', 'staff'] }).name,
    ).toBe('a2');
  });
});
