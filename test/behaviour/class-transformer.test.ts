import { Exclude, Expose, instanceToPlain, Transform, Type } from 'class-transformer';
import { Column, Entity, ManyToOne, PrimaryColumn } from 'typeorm';
import * as ours from 'typeorm-serializer';
import { make } from '../support';

const serializer = new ours.Serializer({ ungrouped: 'always', undeclared: 'include' });
const theirs = (value, options) => JSON.parse(JSON.stringify(instanceToPlain(value, options)));

@Exclude()
class PublicUser {
  @Expose() id;
  @Expose() title;
  @Expose() get handle() {
    return `@${this.name}`;
  }
}
class Media {}
class Photo extends Media {
  @Exclude() exif = 'x';
  width = 1;
}

@Entity()
class User {
  @PrimaryColumn('int') id = 1;
  @Column('text') name = 'n';
  @Column('text') @Exclude() password = 'p';
  @Column('text') @Exclude({ toPlainOnly: true }) token = 't';
  @Column('text') @Exclude({ toClassOnly: true }) createdBy = 'c';
  @Column('text') @Expose({ name: 'mail', groups: ['admin', 'self'] }) email = 'e';
  @Column('text') @Expose({ groups: [] }) anonymous = 'a';
  @Column('text') @Expose({ since: 1.5, until: 3 }) versioned = 'v';
  @Column('text')
  @Transform(({ value, key, obj }) => `${value}:${key}:${obj.id}`)
  @Transform(({ value }) => `${value}!`)
  chained = 'c';
  @Column('text')
  @Transform(() => 'in', { toClassOnly: true })
  @Transform(() => 'masked', { groups: ['self'], since: 2 })
  card = 'c';
  @Column('text') @Type(() => Number) amounts = ['1', null];
  @Column('text') @Type(() => Date) at = 0;
  @Expose() @Transform(({ obj, options }) => `${obj.name} ${options.groups?.length ?? 0}`) computed;
  @Expose() shout() {
    return this.name.toUpperCase();
  }
  undeclared = new Set([new Photo()]);
  get title() {
    return 'Dr';
  }
}

@Entity()
class Post {
  @ManyToOne(() => User) @Type(() => User) author = new User();
  @ManyToOne(() => User) @Type(() => PublicUser) reviewer = new User();
  @ManyToOne(() => User) @Transform(({ value }) => value.id) owner = new User();
  @ManyToOne(() => User) @Transform(({ value }) => ({ who: value.name })) editor = new User();
  @Type(() => Photo) bySize = new Map([['small', { exif: 'x', width: 2 }]]);
  @Type(() => Photo) covers = [{ exif: 'x', width: 2 }];
  @Type(({ object }) => (object.owner ? PublicUser : User)) guest = { id: 3, name: 'g' };
  @Type(() => Media, { discriminator: { property: 'kind', subTypes: [{ value: Photo, name: 'photo' }] } })
  media = [new Photo()];
}

it.each([
  {},
  { groups: ['admin'] },
  { groups: ['self', 'x'] },
  { groups: ['self'], version: 1.5 },
  { version: 1.1 },
  { version: 3 },
])('gives what instanceToPlain gives with %j', (options) => {
  expect(serializer.serialize({ posts: [new Post(), new Post()] }, options)).toEqual(
    theirs({ posts: [new Post(), new Post()] }, options),
  );
});

it('hides what it hides under the default settings too, and lets ours name a member', () => {
  @Entity()
  class Both {
    @Column('text') @Exclude() @ours.Expose() a = 1;
    @Column('text') @Expose() @ours.Exclude() b = 1;
    @Column('text') @Expose({ name: 'theirs' }) @ours.SerializedName('ours') c = 1;
    @Column('text') @Expose({ groups: ['x'] }) @ours.Groups('y') d = 1;
  }
  const plain = new ours.Serializer();
  expect([[], ['x'], ['y'], ['x', 'y']].map((groups) => plain.serialize(new Both(), groups))).toEqual([
    { ours: 1 },
    {},
    {},
    { d: 1 },
  ]);
  expect({ ...plain.deserialize(Both, { ours: 2 }) }).toEqual({ ...new Both() });
});

it("does not transform twice what an entity's toJSON has put through instanceToPlain", () => {
  @Entity()
  class Parent {
    @ManyToOne(() => User) child = new User();
    toJSON() {
      return instanceToPlain(this, { groups: ['admin'] });
    }
  }
  expect(serializer.serialize(new Parent(), 'admin')).toEqual(JSON.parse(JSON.stringify(new Parent())));
});

it('takes in its decorators when they are applied late', () => {
  class Late {
    @Expose() a = 1;
    b = 2;
  }
  expect(serializer.serialize(new Late())).toEqual({ a: 1, b: 2 });
  Exclude()(Late.prototype, 'b');
  expect(serializer.serialize(new Late())).toEqual({ a: 1 });
});

describe('differs on purpose', () => {
  const differs = (value) => [theirs(value), serializer.serialize(value)];

  it("in handing a class's @Exclude down", () => {
    class Child extends PublicUser {
      name = 'n';
    }
    expect(differs(new Child())).toEqual([{ name: 'n', handle: '@n' }, { handle: '@n' }]);
  });

  it('in lazy relations and select: false columns', () => {
    @Entity()
    class Lazy {
      @Column('text', { select: false }) salt = 's';
      @ManyToOne(() => Lazy, { lazy: true }) @Exclude() hidden;
      @ManyToOne(() => Lazy, { lazy: true }) shown;
    }
    expect(differs(make(Lazy, { __hidden__: null, __shown__: null }))).toEqual([
      { salt: 's', __hidden__: null, __shown__: null },
      { shown: null },
    ]);
  });

  it('in the values of a Map, whose rules it forgets', () => {
    expect(differs({ map: new Map([['k', new Photo()]]) }).map(({ map }) => map.k.exif)).toEqual([
      'x',
      undefined,
    ]);
  });

  it('in values', () => {
    const [before, after] = differs({ bytes: Buffer.from('a'), price: { toJSON: () => '1.5' } });
    expect([before.bytes, after]).toEqual([
      { type: 'Buffer', data: [97] },
      { bytes: 'YQ==', price: '1.5' },
    ]);
  });

  it("in keeping an entity's own rules under a @Type of another class", () => {
    class Open {
      @Expose() password;
    }
    class Holder {
      @Type(() => Open) user = new User();
    }
    expect(differs(new Holder()).map(({ user }) => [user.password, user.token])).toEqual([
      ['p', 't'],
      [undefined, undefined],
    ]);
  });

  it('in a toClassOnly name, and in leaving the source as it is', () => {
    class Renamed {
      @Expose({ name: 'input', toClassOnly: true }) value = 1;
    }
    const post = new Post();
    serializer.serialize(post);
    expect(post.media[0]).toStrictEqual(new Photo());
    expect(differs(new Renamed())).toEqual([{ input: 1 }, { value: 1 }]);
  });
});
