import {
  ChildEntity,
  Column,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  TableInheritance,
} from 'typeorm';
import {
  byClass,
  DefinitionError,
  Exclude,
  Expose,
  from,
  Groups,
  SerializedName,
  Serializer,
  SKIP,
  Transform,
  view,
  VirtualProperty,
} from 'typeorm-serializer';
import { make, range, thrownBy } from '../support';
import { useDatabase } from '../support/database';

@Entity()
class Role {
  @PrimaryColumn('int') id;
  @Column('varchar') title;
}
@Entity()
class Profile {
  @PrimaryColumn('int') id;
  @Column('varchar') nickname;
}
@Entity('account')
class User {
  @PrimaryColumn('int') id;
  @Column('varchar') @SerializedName('user_name') login;
  @Column('varchar') @Exclude() password;
  @Column('varchar') @Groups('admin') email;
  @Column('varchar') @Expose({ if: (user, { data }) => data === user.id }) phone;
  @Column('varchar') @Transform((card) => `…${card.slice(-1)}`) card;
  @ManyToOne(() => Profile) profile;
  @ManyToMany(() => Role) @JoinTable() roles;
  getPassword() {
    return this.password;
  }
  getInitial() {
    return this.login[0];
  }
  isKnown() {
    return true;
  }
  hasCard() {
    return true;
  }
}
@Entity()
@Exclude({ if: (comment) => comment.content === 'spam' })
class Comment {
  @PrimaryColumn('int') id;
  @Column('varchar') content;
  @ManyToOne(() => Article, (article) => article.comments) article;
}
@Entity()
class Article {
  @PrimaryColumn('int') id;
  @Column('varchar') title;
  @Column('varchar') content;
  @Column('simple-json', { nullable: true }) meta;
  @ManyToOne(() => User) author;
  @OneToMany(() => Comment, (comment) => comment.article, { lazy: true }) comments;
  @ManyToMany(() => Role) @JoinTable() tags;
}
@Entity()
class Department {
  @PrimaryColumn('int') id;
  @OneToMany(() => Employee, (employee) => employee.department) employees;
}
@Entity()
@TableInheritance({ column: { type: 'varchar', name: 'kind' } })
class Employee {
  @PrimaryColumn('int') id;
  @ManyToOne(() => Department, (department) => department.employees) department;
}
@ChildEntity()
class Programmer extends Employee {
  @Column('int') level;
}
@ChildEntity()
class Manager extends Employee {
  @ManyToMany(() => Role) @JoinTable() projects;
}

const { dataSource, manager, watch } = useDatabase([
  Role,
  Profile,
  User,
  Comment,
  Article,
  Department,
  Employee,
  Programmer,
  Manager,
]);
const serializer = new Serializer({ dataSource });
const secrets = { password: 'p', email: 'e', phone: '5', card: '4242' };
let articles;
let department;

beforeAll(async () => {
  const roles = await manager.save(Role, [{ id: 1, title: 'Boss' }]);
  const profile = await manager.save(Profile, { id: 1, nickname: '' });
  await manager.save(User, [
    { id: 1, login: 'ONE', profile, roles, ...secrets },
    { id: 2, login: 'TWO', ...secrets },
  ]);
  const meta = { sizes: [{ w: 1, h: 2 }], none: null };
  await manager.save(
    Article,
    range(2, (id) => ({ id, title: 'T', content: 'a b c', meta, author: { id }, tags: roles })),
  );
  await manager.save(Comment, [
    { id: 1, content: 'spam', article: { id: 1 } },
    { id: 2, content: 'hi', article: { id: 1 } },
  ]);
  await manager.save(Department, { id: 1 });
  await manager.save([
    make(Programmer, { id: 1, level: 3, department: { id: 1 } }),
    make(Manager, { id: 2, projects: roles, department: { id: 1 } }),
  ]);

  const relations = { author: { profile: true, roles: true }, comments: true, tags: true };
  articles = await manager.find(Article, { relations, order: { id: 'ASC', comments: { id: 'ASC' } } });
  department = await manager.findOne(Department, {
    where: { id: 1 },
    relations: { employees: true },
    order: { employees: { id: 'ASC' } },
  });
  department.employees[1].projects = roles;
});

/** Writes the articles as joined, and again from bare rows with loading, and checks that both agree. */
async function write(how, using = serializer) {
  const bare = await manager.find(Article, { order: { id: 'ASC' } });
  const result = using.serialize(articles, how);
  expect(await using.stringifyAsync(bare, how)).toBe(JSON.stringify(result));
  return result;
}
const first = async (shape, options = {}, using = serializer) =>
  (await write({ view: view(Article, shape), ...options }, using))[0];

const brief = view(User, { id: true, login: 'lower', roles: 'title' });
const page = view(Article, {
  id: true,
  name: from('title'),
  nickname: from('author.profile.nickname', { default: 'anonymous' }),
  author: brief,
  comments: { id: true, body: from('content') },
  tags: 'id',
  words: (article, { depth }) => article.content.split(' ').length + depth,
});

describe('shapes', () => {
  it('write what they name, as they name it', async () => {
    expect(await write(page)).toStrictEqual([
      {
        id: 1,
        name: 'T',
        nickname: '',
        author: { id: 1, login: 'one', roles: ['Boss'] },
        comments: [{ id: 2, body: 'hi' }],
        tags: [1],
        words: 3,
      },
      {
        id: 2,
        name: 'T',
        nickname: 'anonymous',
        author: { id: 2, login: 'two', roles: [] },
        comments: [],
        tags: [1],
        words: 3,
      },
    ]);
  });

  it('load each relation once, and only what fields leaves', async () => {
    const bare = await manager.find(Article);
    expect((await watch(() => serializer.serializeAsync(bare, page))).queries).toHaveLength(4);
    const { result, queries } = await watch(() =>
      serializer.serializeAsync(bare[0], { view: page, fields: 'name,comments.body' }),
    );
    expect([result, queries.length]).toStrictEqual([{ name: 'T', comments: [{ body: 'hi' }] }, 1]);
    expect(thrownBy(() => serializer.serialize(articles, { view: page, fields: 'title' })).code).toBe(
      'INVALID_FIELDS',
    );
  });

  it('are extended into new views', async () => {
    const teaser = page.extend({
      comments: false,
      author: 'id',
      tags: false,
      words: () => SKIP,
      title: 'lower',
    });
    expect(JSON.stringify((await write(teaser))[0])).toBe(
      '{"id":1,"name":"T","nickname":"","author":1,"title":"t"}',
    );
    expect((await write(page))[0].comments).toHaveLength(1);
  });

  it("write 'all' with relations as ids", async () => {
    expect(await first({ author: 'all', id: '' })).toStrictEqual({
      author: { id: 1, user_name: 'ONE', card: '…2', profile: 1, roles: [1] },
      id: 1,
    });
  });

  it('follow paths through getters, methods, lists and JSON', async () => {
    const shape = {
      initial: from('author.initial'),
      known: from('author.known'),
      called: from('author.hasCard()'),
      width: from('meta.sizes.0.w'),
      none: from('meta.none', { default: 'x' }),
      missing: from('meta.none.deeper', { default: 'x' }),
      unknown: from('nope', { default: 0 }),
      tag: from('tags.0', { as: { title: 'upper' } }),
      shouted: from('title.toLowerCase()', { as: 'upper' }),
      odd: from('id', { if: (article) => article.id % 2 === 0 }),
      meta: { sizes: { h: true } },
    };
    expect(await first(shape)).toStrictEqual({
      initial: 'O',
      known: true,
      called: true,
      width: 1,
      none: null,
      missing: 'x',
      unknown: 0,
      tag: { title: 'BOSS' },
      shouted: 'T',
      meta: { sizes: [{ h: 2 }] },
    });
  });

  it('follow paths through maps and virtual properties', () => {
    class Index {
      @VirtualProperty() getByName() {
        return new Map([['one', articles[0].author]]);
      }
    }
    const shape = {
      id: from('byName.one.id'),
      size: from('byName.size'),
      logins: from('byName', { as: 'values' }),
    };
    expect(serializer.serialize(new Index(), view(Index, shape))).toMatchObject({
      id: 1,
      size: 1,
      logins: [{ user_name: 'ONE' }],
    });
  });

  it('fail where a path without a default leads nowhere', () => {
    const error = thrownBy(() =>
      serializer.serialize(articles, view(Article, { nick: from('author.profile.nickname') })),
    );
    expect(error).toMatchObject({
      code: 'PATH_NOT_FOUND',
      path: 'author.profile',
      message: expect.stringContaining('Article, at "nick"'),
    });
  });

  it('drop objects by their condition', async () => {
    expect(await write(view(Article, { id: true }, { if: ({ id }) => id > 1 }))).toStrictEqual([{ id: 2 }]);
  });

  it('serve plain copies and envelopes', () => {
    const small = view(User, { login: true });
    const copy = { login: 'x', password: 'p' };
    expect(serializer.serialize([copy], small)).toStrictEqual([{ login: 'x' }]);
    expect(
      serializer.serialize({ items: [articles[0].author], by: make(Role, { id: 1 }) }, small),
    ).toStrictEqual({ items: [{ login: 'ONE' }], by: { id: 1 } });
    expect(() => serializer.serialize(articles[0], small)).toThrow('The view has no shape for Article');
  });
});

describe('subclasses', () => {
  const expected = { employees: [{ level: 3 }, { projects: ['Boss'] }] };

  it.each([
    [
      'byClass',
      { employees: byClass(view(Programmer, { level: true }), view(Manager, { projects: 'title' })) },
    ],
    [
      'names in a parsed shape',
      JSON.parse('{"employees":{"Programmer":{"level":""},"Manager":{"projects":"title"}}}'),
    ],
    ['members in a shape of the base class', { employees: { level: true, projects: 'title' } }],
  ])('are told apart by %s', async (_, shape) => {
    const staff = view(Department, shape);
    expect(serializer.serialize(department, staff)).toStrictEqual(expected);
    expect(await serializer.serializeAsync(make(Department, { id: 1 }), staff)).toStrictEqual(expected);
  });

  it('that byClass has no view for are an error', () => {
    const staff = view(Department, { employees: byClass(view(Programmer, { level: true })) });
    expect(() => serializer.serialize(department, staff)).toThrow('The view has no shape for Manager');
  });
});

describe('registered views', () => {
  const named = new Serializer({ dataSource })
    .registerView('short', view(Article, { title: true, author: true, tags: true }))
    .registerView('default', view(Article, { id: true }))
    .registerView('default', view(User, { login: true }));

  it("are looked up per class: the name, else 'default', else the decorators", async () => {
    expect((await write({ view: 'short' }, named))[0]).toStrictEqual({
      title: 'T',
      author: { login: 'ONE' },
      tags: [{ id: 1, title: 'Boss' }],
    });
    expect((await write(undefined, named))[0]).toStrictEqual({ id: 1 });
    expect(named.serialize(articles[0].author, 'admin')).toStrictEqual({ email: 'e' });
    expect(() => named.serialize(articles, { view: 'shrt' })).toThrow('Did you mean "short"?');
  });

  it('do not load for ever when they lead to each other', async () => {
    const mutual = new Serializer({ dataSource })
      .registerView('default', view(Article, { comments: true }))
      .registerView('default', view(Comment, { id: true, article: true }));
    expect(await mutual.serializeAsync(make(Article, { id: 1 }))).toStrictEqual({ comments: [{ id: 2 }] });
  });
});

describe('a view never widens', () => {
  const guarded = {
    email: from('author.email'),
    phone: from('author.phone', { default: 'x' }),
    author: { email: true, phone: true },
  };

  it('needs a group for a member that has groups, and keeps conditions', async () => {
    expect(await first(guarded)).toStrictEqual({ author: {} });
    expect(await first(guarded, { groups: 'admin', data: 1 })).toStrictEqual({
      email: 'e',
      phone: '5',
      author: { email: 'e', phone: '5' },
    });
    expect(await first({ author: view(User, { email: true }, { groups: ['admin'] }) })).toStrictEqual({
      author: { email: 'e' },
    });
  });

  it('keeps strategies, at each step and through transformers', async () => {
    const exclusion = [{ shouldSkipProperty: ({ name }) => name === 'title' || name === 'profile' }];
    expect(
      await first(
        { name: from('title'), tags: 'title', nick: from('author.profile.nickname', { default: 'x' }) },
        { exclusion },
      ),
    ).toStrictEqual({ tags: [] });
  });

  it('keeps masks, and shows no hidden value through values', async () => {
    expect(
      await first({
        card: from('author.card'),
        start: from('author.card.0'),
        author: view(User, { card: 'upper' }),
      }),
    ).toStrictEqual({ card: '…2', start: '…', author: { card: '…2' } });
    expect(
      serializer.serialize(
        make(Article, { author: make(User, { id: 1, ...secrets }) }),
        view(Article, { author: 'values' }),
      ),
    ).toStrictEqual({ author: [1, '…2'] });
  });

  it('keeps dropped rows out of counts, indexes, ids and transformers', async () => {
    const custom = new Serializer({ dataSource }).registerTransformer('text', ({ content }) => content);
    const shape = {
      count: from('comments.length'),
      top: from('comments.0.content', { default: null }),
      ids: from('comments', { as: 'id' }),
      comments: 'text',
    };
    expect(await first(shape, {}, custom)).toStrictEqual({ count: 1, top: 'hi', ids: [2], comments: ['hi'] });
  });

  it.each(['author.password', 'author.getPassword()', 'author.password.length'])(
    'refuses the path %s',
    (path) => {
      expect(() =>
        serializer.serialize(new Article(), view(Article, { x: from(path, { default: '' }) })),
      ).toThrow(/at "x": User\.\S+ is never shown: it has @Exclude/);
    },
  );

  it.each(['__comments__', 'constructor', '__proto__', 'meta.constructor', 'meta.__proto__'])(
    'finds nothing at %s',
    (path) => {
      expect(
        serializer.serialize(articles[0], view(Article, { x: from(path, { default: 'none' }) })),
      ).toStrictEqual({ x: 'none' });
    },
  );
});

it.each([
  [{ titel: true }, 'The view of Article, at "titel": Article has no member "titel". Did you mean "title"?'],
  [
    { author: { logn: true } },
    'The view of User, at "author.logn": User has no member "logn". Did you mean "login"?',
  ],
  [
    { x: from('author.profil.id') },
    'The view of Article, at "x": User has no member "profil". Did you mean "profile"?',
  ],
  [
    { title: 'lowr' },
    'The view of Article, at "title": There is no transformer "lowr". Did you mean "lower"?',
  ],
  [
    { title: { length: true } },
    'The view of Article, at "title": Article.title is a plain column, so it has no members to shape. Write true.',
  ],
  [{ tags: brief }, 'The view of Article, at "tags": It holds Role, but its view is for User.'],
  [
    { tags: [{ id: true }] },
    'The view of Article, at "tags": It is a list. A list is shaped like one of its items.',
  ],
])('says what is wrong with the shape %#, before data reaches it', (shape, message) => {
  const error = thrownBy(() => serializer.serialize(new Article(), view(Article, shape)));
  expect(error).toBeInstanceOf(DefinitionError);
  expect(error.message).toBe(message);
});
