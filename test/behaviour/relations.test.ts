import { Column, Entity, JoinColumn, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import {
  AsId,
  Exclude,
  Expose,
  Groups,
  MaxDepth,
  SerializedName,
  Serializer,
  Transform,
  VirtualProperty,
} from 'typeorm-serializer';
import { make, thrownBy } from '../support';

const serializer = new Serializer();

@Entity()
class Author {
  @PrimaryColumn('int') id;
  @Column('text') name;
  @Column('text') @Exclude() password;
  @OneToMany(() => Post, (post) => post.author) posts;
  @ManyToOne(() => Author) @Exclude() boss;
}

@Entity()
class Post {
  @PrimaryColumn('int') id;
  @Column('text') title;
  @ManyToOne(() => Author, (author) => author.posts) author;
}

function cyclicPost() {
  const author = make(Author, { id: 7, name: 'n' });
  author.posts = [make(Post, { id: 1, title: 'a', author }), make(Post, { id: 2, title: 'b' })];
  return author.posts[0];
}

describe('cycles', () => {
  it('writes a shared object in full each time', () => {
    const author = make(Author, { id: 7, name: 'n' });
    const [first, second] = serializer.serialize([make(Post, { author }), make(Post, { author })]);
    expect([first, second]).toStrictEqual([
      { author: { id: 7, name: 'n' } },
      { author: { id: 7, name: 'n' } },
    ]);
    expect(first.author).not.toBe(second.author);
  });

  it.each([
    [undefined, [{ id: 1 }]],
    ['id', [1]],
    ['omit', []],
    [(post, { depth }) => `post ${post.id} at ${depth}`, ['post 1 at 2']],
  ])('writes an ancestor by onCycle: %p', (onCycle, standIn) => {
    expect(serializer.serialize(cyclicPost(), { onCycle })).toStrictEqual({
      ...{ id: 1, title: 'a' },
      author: { id: 7, name: 'n', posts: [...standIn, { id: 2, title: 'b' }] },
    });
  });

  it("fails with the path under 'error'", () => {
    expect(thrownBy(() => serializer.serialize(cyclicPost(), { onCycle: 'error' }))).toMatchObject({
      code: 'CYCLE',
      path: 'author.posts',
    });
  });

  it('finds cycles through plain copies and envelopes', () => {
    const copy = { id: 1 };
    copy.author = { id: 7, posts: [copy] };
    const envelope = { total: 1 };
    envelope.self = envelope;
    expect(serializer.serialize(copy, { type: Post })).toStrictEqual({
      id: 1,
      author: { id: 7, posts: [{ id: 1 }] },
    });
    expect(serializer.serialize(envelope)).toStrictEqual({ total: 1 });
  });
});

describe('depth', () => {
  class Place {
    @Column('text') city = 'c';
    @ManyToOne(() => Author) landlord = make(Author, { id: 9, posts: [] });
  }
  @Entity()
  class Pupil {
    @PrimaryColumn('int') id;
    @Column(() => Place) home;
    @ManyToOne(() => Pupil) @MaxDepth(1) mentor;
    @ManyToOne(() => Pupil) @MaxDepth(2) rival;
    @OneToMany(() => Post, 'x') badges;
    @ManyToOne(() => Author) @AsId() sponsor;
    @VirtualProperty() getBest() {
      return this.best;
    }
  }
  const badges = [make(Post, { id: 1 }), make(Post, { id: 2 })];

  it("counts a member's own hop, and does not cut ids", () => {
    const mentor = make(Pupil, { id: 2, badges, sponsor: make(Author, { id: 5 }) });
    expect(serializer.serialize(make(Pupil, { id: 1, mentor }))).toStrictEqual({
      id: 1,
      mentor: { id: 2, sponsor: 5 },
    });
  });

  it('takes the tightest limit on the path', () => {
    const chain = (id) => make(Pupil, { id, rival: id < 5 ? chain(id + 1) : null });
    expect(serializer.serialize(chain(1))).toStrictEqual({ id: 1, rival: { id: 2, rival: { id: 3 } } });
    expect(serializer.serialize(chain(1), { maxDepth: 1 })).toStrictEqual({ id: 1, rival: { id: 2 } });
  });

  it('counts no hop for an embedded, and one for a virtual property that leads to entities', () => {
    const pupil = make(Pupil, {
      home: new Place(),
      best: [make(Post, { id: 1, author: make(Author, { id: 7 }) })],
    });
    expect(serializer.serialize(pupil, { maxDepth: 0 })).toStrictEqual({ home: { city: 'c' } });
    expect(serializer.serialize(pupil, { maxDepth: 1 })).toStrictEqual({
      home: { city: 'c', landlord: { id: 9 } },
      best: [{ id: 1 }],
    });
    expect(serializer.serialize(make(Pupil, { best: ['text'] }), { maxDepth: 0 })).toStrictEqual({
      best: ['text'],
    });
  });

  it.each([
    ['id', [1, 2]],
    ['reference', [{ id: 1 }, { id: 2 }]],
  ])('writes what is cut by onMaxDepth: %p', (onMaxDepth, cut) => {
    expect(
      serializer.serialize(make(Pupil, { badges, best: badges }), { maxDepth: 0, onMaxDepth }),
    ).toStrictEqual({ badges: cut, best: cut });
  });
});

describe('plain copies', () => {
  it('hides an excluded field of a plain object in a relation', () => {
    const post = make(Post, { author: { id: 7, password: 'p', stray: 1, posts: [{ id: 2, stray: 1 }] } });
    expect(serializer.serialize(post)).toStrictEqual({ author: { id: 7, posts: [{ id: 2 }] } });
  });

  it('does so for an instance of a class without rules too', () => {
    class Row {
      id = 7;
      password = 'p';
    }
    expect(serializer.serialize(make(Post, { author: new Row() }))).toStrictEqual({ author: { id: 7 } });
  });

  it.each([Author, 'Author'])('types the root by %p', (type) => {
    const copy = { id: 7, password: 'p' };
    expect(serializer.serialize([copy], { type })).toStrictEqual([{ id: 7 }]);
    expect(
      serializer.serialize({ data: { items: [copy] }, total: 1 }, { type: { data: { items: type } } }),
    ).toStrictEqual({ data: { items: [{ id: 7 }] }, total: 1 });
  });

  it("gives a copy its class's methods, and leaves it as it is", () => {
    class Greeter {
      @Exclude() name;
      @VirtualProperty() getGreeting() {
        return `${this.word()} ${this.name}`;
      }
      word() {
        return 'Hi';
      }
    }
    expect(serializer.serialize(Object.freeze({ name: 'n' }), { type: Greeter })).toStrictEqual({
      greeting: 'Hi n',
    });
  });

  it('keeps their class when a callback hands them on', () => {
    @Entity()
    class Review {
      @ManyToOne(() => Author) @Exclude() author = { id: 7, password: 'p' };
      @VirtualProperty() getBy({ get, serialize }) {
        return [{ nested: this.author }, serialize(get('author'))];
      }
    }
    expect(serializer.serialize(new Review())).toStrictEqual({ by: [{ nested: { id: 7 } }, { id: 7 }] });
  });

  it("hides what a handler spreads, and TypeORM's keys in a class that was filled from an entity", () => {
    @Entity()
    class Diary {
      @ManyToOne(() => Author, { lazy: true }) @Exclude() keeper;
    }
    class Dto {
      @Expose() id = 1;
    }
    const custom = new Serializer().registerHandler(Author, (author) => ({ ...author, url: '/7' }));
    expect(custom.serialize(make(Author, { id: 7, password: 'p', stray: 1 }))).toStrictEqual({
      id: 7,
      url: '/7',
    });
    expect(
      custom.serialize(make(Dto, make(Diary, { __keeper__: new Author(), __has_keeper__: true }))),
    ).toStrictEqual({ id: 1 });
  });

  it('sees through proxies and undecorated subclasses', () => {
    class Mock extends Author {}
    const proxy = new Proxy(make(Author, { id: 1, password: 'p' }), {
      get: (target, key) => (key === 'constructor' ? Object : target[key]),
    });
    expect(serializer.serialize([proxy, make(Mock, { id: 2, password: 'p' })])).toStrictEqual([
      { id: 1 },
      { id: 2 },
    ]);
  });
});

describe('ids', () => {
  @Entity()
  class Pet {
    @ManyToOne(() => Author) @AsId() owner;
    @OneToMany(() => Post, 'x') @AsId({ toId: (post, { data }) => `${data}${post.title}` }) stories;
  }

  it('writes an entity, a bare id, null and an unloaded relation', () => {
    const pets = [make(Author, { id: 7 }), 7, { id: 7 }, null, { id: null }, undefined].map((owner) =>
      make(Pet, { owner }),
    );
    expect(serializer.serialize(pets)).toStrictEqual([
      { owner: 7 },
      { owner: 7 },
      { owner: 7 },
      { owner: null },
      { owner: null },
      {},
    ]);
  });

  it('never lets a raw id stand in for toId', () => {
    const pets = [[make(Post, { id: 1, title: 'a' })], [1], [{ id: 1 }], []].map((stories) =>
      make(Pet, { stories }),
    );
    expect(serializer.serialize(pets, { data: '#' })).toStrictEqual([
      { stories: ['#a'] },
      {},
      {},
      { stories: [] },
    ]);
  });

  it('serves every relation to a class by a handler, which @AsId beats, and leaves a root an object', () => {
    const custom = new Serializer().registerRelationHandler(Author, (author) => author.name);
    const author = make(Author, { id: 7, name: 'n' });
    expect(custom.serialize([make(Post, { author }), make(Pet, { owner: author }), author])).toStrictEqual([
      { author: 'n' },
      { owner: 7 },
      { id: 7, name: 'n' },
    ]);
  });

  it('expands the named paths, but nothing hidden', () => {
    const post = cyclicPost();
    post.author.boss = make(Author, { id: 8 });
    expect(serializer.serialize(post, { relations: 'ids' })).toStrictEqual({ id: 1, title: 'a', author: 7 });
    expect(
      serializer.serialize(post, {
        relations: 'ids',
        expand: ['author.boss', 'author.password'],
        fields: '*',
      }),
    ).toStrictEqual({ id: 1, title: 'a', author: { id: 7, name: 'n', posts: [1, 2] } });
  });

  it('writes a composite key as an object of its parts, also from foreign keys', () => {
    @Entity()
    class Seat {
      @PrimaryColumn('int') @SerializedName('line') row;
      @PrimaryColumn('text') letter;
    }
    @Entity()
    class Ticket {
      @Column('int', { name: 'r' }) @Exclude() seatRow;
      @Column('text') @Exclude() seatLetter;
      @ManyToOne(() => Seat)
      @JoinColumn([
        { name: 'seatLetter', referencedColumnName: 'letter' },
        { name: 'r', referencedColumnName: 'row' },
      ])
      @AsId()
      seat;
    }
    const tickets = [
      { seat: make(Seat, { row: 1, letter: 'A' }) },
      { seatRow: 1, seatLetter: 'A' },
      { seatRow: null, seatLetter: null },
    ];
    expect(serializer.serialize(tickets.map((ticket) => make(Ticket, ticket)))).toStrictEqual([
      { seat: { line: 1, letter: 'A' } },
      { seat: { line: 1, letter: 'A' } },
      { seat: null },
    ]);
  });

  it('prefers the loaded entity to the foreign key, unless it has no key', () => {
    @Entity()
    class Loan {
      @Column('int') @Exclude() authorId = 1;
      @ManyToOne(() => Author) @AsId() author;
    }
    const loans = [make(Author, { id: 2 }), undefined, make(Author, { name: 'n' })].map((author) =>
      make(Loan, { author }),
    );
    expect(serializer.serialize(loans)).toStrictEqual([{ author: 2 }, { author: 1 }, { author: 1 }]);
  });

  it('gives no automatic id where the key is hidden, but an asked one', () => {
    @Entity()
    class Vault {
      @PrimaryColumn('int') @Groups('admin') id = 5;
      @ManyToOne(() => Vault) @Groups('Default', 'admin') self = this;
    }
    @Entity()
    @Groups('Default', 'admin')
    class Bank {
      @ManyToOne(() => Vault) @AsId() asked = new Vault();
      @ManyToOne(() => Vault) loaded = new Vault();
      @ManyToOne(() => Vault) bare = 5;
      @OneToMany(() => Vault, 'x') bares = [5];
    }
    expect(serializer.serialize(new Bank())).toStrictEqual({ asked: 5, loaded: {} });
    expect(serializer.serialize(new Bank(), { relations: 'ids' })).toStrictEqual({ asked: 5 });
    expect(serializer.serialize(new Bank(), { maxDepth: 0, onMaxDepth: 'reference' })).toStrictEqual({
      asked: 5,
    });
    expect(serializer.serialize(new Bank(), 'admin')).toStrictEqual({
      asked: 5,
      loaded: { id: 5, self: { id: 5 } },
      bare: 5,
      bares: [5],
    });
  });

  it('does not get round the transform of a key by an automatic id', () => {
    @Entity()
    class Token {
      @PrimaryColumn('int') @Transform((id) => `h${id}`) id;
      @Column('int') @Exclude() nextId;
      @ManyToOne(() => Token) next;
    }
    const tokens = [
      { next: make(Token, { id: 1 }) },
      { next: make(Token, { id: 2 }) },
      { nextId: 3 },
      { next: 4 },
    ].map((values) => make(Token, values));
    expect(serializer.serialize(tokens, { relations: 'ids' })).toStrictEqual(
      ['h1', 'h2', 'h3', 'h4'].map((next) => ({ next })),
    );
  });

  it('judges a conditional key by its row', () => {
    @Entity()
    class Agent {
      @PrimaryColumn('int') @Expose({ if: (agent) => agent.id > 1 }) id;
      @Column('text') alias;
      @OneToMany(() => Agent, 'x') peers;
    }
    const agents = [
      [make(Agent, { id: 1 }), make(Agent, { id: 2 })],
      [1, 2],
    ].map((peers) => make(Agent, { peers }));
    expect(serializer.serialize(agents, { relations: 'ids' })).toStrictEqual([{ peers: [2] }, {}]);
  });

  it("never lets a raw id stand in for a row that its class's condition must judge", () => {
    @Entity()
    @Exclude({ if: (draft) => draft.hidden })
    class Draft {
      @PrimaryColumn('int') id;
      @Column('boolean') hidden;
    }
    @Entity()
    class Desk {
      @Column('int') @Exclude() draftId = 1;
      @ManyToOne(() => Draft) @AsId() draft;
    }
    const desks = [
      undefined,
      1,
      { id: 1 },
      make(Draft, { id: 1, hidden: true }),
      make(Draft, { id: 1, hidden: false }),
    ];
    expect(serializer.serialize(desks.map((draft) => make(Desk, { draft })))).toStrictEqual([
      {},
      {},
      {},
      {},
      { draft: 1 },
    ]);
  });
});

it("finds an embedded's lazy relation in both places where TypeORM keeps it", () => {
  class Origin {
    @ManyToOne(() => Author, { lazy: true }) maker;
  }
  @Entity()
  class Tool {
    @Column(() => Origin) origin = new Origin();
  }
  const __maker__ = make(Author, { id: 7 });
  const tools = [make(Tool, { origin: make(Origin, { __maker__ }) }), make(Tool, { __maker__ })];
  const expected = { origin: { maker: { id: 7 } } };
  expect(new Serializer({ undeclared: 'include' }).serialize(tools)).toStrictEqual([expected, expected]);
});

it("catches a forgotten join under onUnloaded: 'error'", () => {
  const post = make(Post, { author: make(Author, { id: 7 }) });
  expect(thrownBy(() => serializer.serialize(post, { onUnloaded: 'error' }))).toMatchObject({
    code: 'UNLOADED_RELATION',
    path: 'author.posts',
  });
  expect(serializer.serialize(post, { onUnloaded: 'error', maxDepth: 1 })).toStrictEqual({
    author: { id: 7 },
  });
});
