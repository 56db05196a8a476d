import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import {
  annotate,
  AsId,
  DefinitionError,
  DepthExclusionStrategy,
  Exclude,
  ExclusionPolicy,
  Expose,
  FieldsExclusionStrategy,
  Groups,
  NestedGroups,
  SerializedName,
  Serializer,
  Since,
  SkipWhenEmpty,
  Transform,
  Until,
  VirtualProperty,
} from 'typeorm-serializer';
import { make, thrownBy } from '../support';

const serializer = new Serializer();

describe('members', () => {
  @Entity()
  class Account {
    @PrimaryColumn('int') id;
    @Column('text') name;
    @Column('text') @Exclude() secret;
    @Column('text', { select: false }) salt;
    @Column('text', { select: false }) @Expose() token;
    @Expose() note;
  }
  const account = make(Account, {
    id: 1,
    name: 'a',
    secret: 's',
    salt: 'x',
    token: 't',
    note: 'n',
    stray: 'z',
  });

  it('shows the mapped and decorated members of an entity, and no others', () => {
    expect(serializer.serialize(account)).toStrictEqual({ id: 1, name: 'a', token: 't', note: 'n' });
  });

  it("adds other properties under undeclared: 'include'", () => {
    const result = new Serializer({ undeclared: 'include' }).serialize(account);
    expect(result).toStrictEqual({ id: 1, name: 'a', token: 't', note: 'n', stray: 'z' });
  });

  it('shows the decorated members and own properties of another class', () => {
    class Summary {
      @Exclude() cost = 3;
      count = 2;
      @Expose() get double() {
        return this.count * 2;
      }
    }
    expect(serializer.serialize(new Summary())).toStrictEqual({ double: 4, count: 2 });
  });

  it('keeps an envelope whole under any policy, groups and naming', () => {
    const strict = new Serializer({ exclusionPolicy: 'all', naming: 'snakeCase' });
    class Page {
      pageItems = [account];
      totalCount = 2;
    }
    const expected = { pageItems: [{ token: 't', note: 'n' }], totalCount: 2 };
    expect(strict.serialize({ pageItems: [account], totalCount: 2 })).toStrictEqual(expected);
    expect(strict.serialize(new Page())).toStrictEqual(expected);
    expect(strict.serialize(new Page(), 'other')).toStrictEqual({ pageItems: [{}], totalCount: 2 });
  });

  it("leaves an exposed JSON column unchanged under policy 'all'", () => {
    @Entity()
    @ExclusionPolicy('all')
    class Site {
      @PrimaryColumn('int') id;
      @Column('simple-json') @Expose() userSettings;
    }
    const userSettings = { darkTheme: { baseColor: null, sizes: [1, { __pets__: 2 }] } };
    const result = new Serializer({ naming: 'snakeCase', skipNull: true }).serialize(
      make(Site, { id: 1, userSettings }),
    );
    expect(result).toStrictEqual({ user_settings: userSettings });
    expect(result.user_settings.darkTheme).not.toBe(userSettings.darkTheme);
  });

  it('never reads a hidden member', () => {
    const read = jest.fn();
    class Watched {
      @Exclude() get a() {
        return read();
      }
      @Groups('x') get b() {
        return read();
      }
      @Expose({ if: () => false }) get c() {
        return read();
      }
      @VirtualProperty() @Until(1) getD() {
        return read();
      }
    }
    expect(serializer.serialize(new Watched(), { version: 2 })).toStrictEqual({});
    expect(read).not.toHaveBeenCalled();
  });

  it('takes in what is annotated after first use', () => {
    @Entity()
    class Late {
      @PrimaryColumn('int') id;
      @Column('text') pin;
    }
    const late = make(Late, { id: 1, pin: '0' });
    expect(serializer.serialize(late)).toStrictEqual({ id: 1, pin: '0' });
    annotate(Late, { pin: [Exclude()] }, [VirtualProperty('twice', ({ id }) => id * 2)]);
    expect(serializer.serialize(late)).toStrictEqual({ id: 1, twice: 2 });
  });

  it('drops empty lists and objects under @SkipWhenEmpty, and nothing else', () => {
    class Box {
      @SkipWhenEmpty() content;
    }
    const boxes = [[], {}, new Map(), { gone: undefined }, '', 0, null, [0]].map((content) =>
      make(Box, { content }),
    );
    expect(serializer.serialize(boxes)).toStrictEqual([
      {},
      {},
      {},
      {},
      { content: '' },
      { content: 0 },
      { content: null },
      { content: [0] },
    ]);
  });

  it('keeps nulls unless skipNull is set, and never writes undefined', () => {
    const sparse = make(Account, { id: 1, name: null, token: undefined, note: NaN });
    expect(serializer.serialize(sparse)).toStrictEqual({ id: 1, name: null, note: null });
    expect(serializer.serialize(sparse, { skipNull: true })).toStrictEqual({ id: 1 });
  });
});

describe('groups', () => {
  @Entity()
  class Member {
    @PrimaryColumn('int') @Groups('brief', 'full') id;
    @Column('text') bio;
    @Column('text') @Groups(['full']) email;
    @Column('text') @Groups('full') @Exclude({ groups: ['export'] }) phone;
    @OneToMany(() => Member, 'mentor') @Groups('full') @NestedGroups('brief') friends;
    @ManyToOne(() => Member) @Groups('full') mentor;
  }
  const member = (id, rest) => make(Member, { id, bio: 'b', email: 'e', phone: 'p', ...rest });

  it.each([
    [undefined, { bio: 'b' }],
    [[], { bio: 'b' }],
    ['brief', { id: 1 }],
    [['Default', 'brief'], { id: 1, bio: 'b' }],
    [{ groups: 'full' }, { id: 1, email: 'e', phone: 'p' }],
    [['full', 'export'], { id: 1, email: 'e' }],
    ['*', { id: 1, bio: 'b', email: 'e' }],
  ])('shows for %j the members in those groups', (how, expected) => {
    expect(serializer.serialize(member(1), how)).toStrictEqual(expected);
  });

  it("keeps ungrouped members under ungrouped: 'always'", () => {
    expect(new Serializer({ ungrouped: 'always' }).serialize(member(1), 'brief')).toStrictEqual({
      id: 1,
      bio: 'b',
    });
  });

  it('takes default groups from the settings', () => {
    const brief = new Serializer({ groups: 'brief' });
    expect(
      [undefined, { groups: undefined }, []].map((how) => brief.serialize(member(1), how)),
    ).toStrictEqual([{ id: 1 }, { id: 1 }, { bio: 'b' }]);
  });

  it('writes friends of the same class under @NestedGroups', () => {
    const result = serializer.serialize(member(1, { friends: [member(2)] }), 'full');
    expect(result).toStrictEqual({ id: 1, email: 'e', phone: 'p', friends: [{ id: 2 }] });
  });

  it('lets groupsAt replace the groups at and below a path, and beat @NestedGroups', () => {
    const root = member(1, { friends: [member(2)], mentor: member(3, { mentor: member(4) }) });
    const groupsAt = { friends: ['Default'], mentor: ['full', 'export'] };
    expect(serializer.serialize(root, { groups: 'full', groupsAt })).toStrictEqual({
      ...{ id: 1, email: 'e', phone: 'p' },
      friends: [{ bio: 'b' }],
      mentor: { id: 3, email: 'e', mentor: { id: 4, email: 'e' } },
    });
  });

  it("makes a class's groups the default of the members that it declares", () => {
    @Groups('staff')
    class Base {
      @Expose() salary = 1;
      @Groups('public') name = 'n';
    }
    @Groups('public')
    class Child extends Base {
      @Expose() title = 't';
    }
    expect(serializer.serialize(new Child(), 'public')).toStrictEqual({ name: 'n', title: 't' });
    expect(serializer.serialize(new Child(), 'staff')).toStrictEqual({ salary: 1 });
    expect(serializer.serialize(new Child())).toStrictEqual({});
  });

  it('calls a service only when its group is asked for', () => {
    @VirtualProperty('can', (post, { data }) => data.permissions.of(post), { groups: ['detail'] })
    class Post {
      @Groups('list', 'detail') id = 1;
    }
    const data = { permissions: { of: jest.fn(() => ['edit']) } };
    expect(serializer.serialize([new Post()], { groups: 'list', data })).toStrictEqual([{ id: 1 }]);
    expect(data.permissions.of).not.toHaveBeenCalled();
    expect(serializer.serialize(new Post(), { groups: 'detail', data })).toStrictEqual({
      id: 1,
      can: ['edit'],
    });
  });
});

describe('conditions', () => {
  class Profile {
    @Exclude({ if: (profile) => profile.private }) birthday = 'b';
    @Expose({ if: (profile, { data }) => data === profile.id }) email = 'e';
    @Exclude() private;
  }

  it('judges each object by itself', () => {
    const profiles = [make(Profile, { id: 1, private: true }), make(Profile, { id: 2 })];
    expect(serializer.serialize(profiles, { data: 1 })).toStrictEqual([
      { email: 'e', id: 1 },
      { birthday: 'b', id: 2 },
    ]);
  });

  it('drops objects by a condition on their class, and leaves no hole', () => {
    @Entity()
    @Exclude({ if: (remark) => !remark.moderated })
    class Remark {
      @PrimaryColumn('int') id;
      @ManyToOne(() => Remark) parent;
    }
    const remark = (id, moderated, parent) => make(Remark, { id, moderated, parent });
    expect(
      serializer.serialize([remark(1, false), remark(2, true, remark(1, false)), remark(3, true)]),
    ).toStrictEqual([{ id: 2 }, { id: 3 }]);
    expect(serializer.serialize(remark(1, false))).toBeNull();
    expect(serializer.serialize({ one: remark(1, false) })).toStrictEqual({});
  });

  it('refuses a promise for an answer, which would count as true', () => {
    class Eager {
      @Expose({ if: async () => false }) secret = 's';
    }
    expect(() => serializer.serialize(new Eager())).toThrow(/Eager.secret gave a promise/);
  });
});

describe('versions', () => {
  class Api {
    @Since('1.2') @Until('1.10') mid = 1;
    @Since(2) next = 2;
  }

  it.each([
    [undefined, { mid: 1, next: 2 }],
    ['1.1.9', {}],
    ['1.2.0', { mid: 1 }],
    ['1.10', { mid: 1 }],
    ['1.10.1', {}],
    [2, { next: 2 }],
  ])('compares %j by segment, with both ends inclusive', (version, expected) => {
    expect(serializer.serialize(new Api(), { version })).toStrictEqual(expected);
  });
});

describe('inheritance', () => {
  it("hands the policy 'all' down", () => {
    @Exclude()
    class Base {}
    @Entity()
    class Child extends Base {
      @PrimaryColumn('int') @Expose() id = 1;
      @Column('text') unmarked = 'u';
    }
    expect(serializer.serialize(new Child())).toStrictEqual({ id: 1 });
  });

  it('lets a subclass hide an inherited virtual property by its name', () => {
    class Scored {
      @VirtualProperty() getRisk() {
        return 1;
      }
    }
    class Public extends Scored {
      @Exclude() risk;
    }
    expect(serializer.serialize([new Scored(), new Public()])).toStrictEqual([{ risk: 1 }, {}]);
  });

  it("changes only what is restated, and undoes a parent's @Exclude only by @Expose", () => {
    class Parent {
      @Exclude() a = 1;
      @Exclude() b = 2;
      @Exclude() c = 3;
      @Groups('x') d = 4;
      @Expose() @Exclude() e = 5;
      @Exclude() @Expose() f = 6;
    }
    class Child extends Parent {
      @Groups('Default') a = 1;
      @Expose() b = 2;
      @Exclude({ if: () => false }) c = 3;
      @Expose() d = 4;
    }
    expect(serializer.serialize(new Child())).toStrictEqual({ b: 2 });
    expect(serializer.serialize(new Parent())).toStrictEqual({});
  });
});

describe("a class's own toJSON", () => {
  @Entity()
  class Owner {
    @PrimaryColumn('int') id = 1;
    @Column('text') @Exclude() pin = 'p';
  }

  it("writes an undecorated entity from it, less hidden members and TypeORM's keys", () => {
    @Entity()
    class Card {
      @PrimaryColumn('int') id = 1;
      @Column('text') number = '4111';
      @Column('text', { select: false }) cvc = '123';
      @ManyToOne(() => Owner) owner = new Owner();
      @ManyToOne(() => Owner, { lazy: true }) issuer;
      toJSON() {
        return { ...this, number: undefined, owner: { ...this.owner }, last: '11' };
      }
    }
    const card = make(Card, { __issuer__: new Owner(), __has_issuer__: true });
    expect(serializer.serialize(card)).toStrictEqual({ id: 1, owner: { id: 1 }, last: '11' });
    expect(serializer.serialize(card, { fields: 'last' })).toStrictEqual({ last: '11' });
    expect(thrownBy(() => serializer.serialize(card, { fields: 'cvc' })).code).toBe('INVALID_FIELDS');
  });

  it('is a DefinitionError beside our decorators, unless a policy says to ignore it', () => {
    class Both {
      @Expose() id = 1;
      toJSON() {
        return 'json';
      }
    }
    @ExclusionPolicy('none')
    class Settled extends Both {}
    expect(() => serializer.serialize(new Both())).toThrow(DefinitionError);
    expect(serializer.serialize(new Settled())).toStrictEqual({ id: 1 });
    expect(new Serializer({ exclusionPolicy: 'all' }).serialize(new Both())).toStrictEqual({ id: 1 });
  });

  it("keeps the call's rules in relations that it has written itself", () => {
    @Entity()
    class Patient {
      @PrimaryColumn('int') id = 2;
      @Column('int') @Transform((cents) => cents / 100) @SerializedName('fee') cents = 500;
      @Column('text') @Exclude({ groups: ['public'] }) email = 'e';
      @Column('text') @Exclude({ if: (_, { data }) => data }) phone = 'p';
    }
    @Entity()
    class Ward {
      @OneToMany(() => Patient, 'x') patients = [new Patient(), make(Patient, { id: 3 })];
      @ManyToOne(() => Patient) first = new Patient();
      toJSON() {
        const { patients } = serializer.serialize(this);
        return { patients: patients.slice(1), first: { ...this.first, phone: 'masked' } };
      }
    }
    const write = (how) => serializer.serialize(new Ward(), how);
    expect(write({ groups: ['Default', 'public'], data: true })).toStrictEqual({
      patients: [{ id: 3, fee: 5 }],
      first: { id: 2, cents: 5 },
    });
    expect(write({ fields: 'first.phone' })).toStrictEqual({ first: { phone: 'masked' } });
    expect(write({ relations: 'ids' })).toStrictEqual({ patients: [3], first: 2 });
  });

  it('is never dropped silently: as a field, in a subclass of a copy, or behind a transformer', () => {
    @Entity()
    class Coupon {
      @PrimaryColumn('int') id = 1;
      @Column('text') code = 'c';
    }
    @Entity()
    class Voucher extends Coupon {
      toJSON() {
        return { id: this.id };
      }
    }
    @Entity()
    class Order {
      @ManyToOne(() => Coupon) copy = { ...new Coupon() };
      @ManyToOne(() => Voucher) @Transform((voucher) => ({ ...voucher, used: true })) spread = new Voucher();
    }
    expect(() => serializer.serialize(make(Coupon, { toJSON: () => ({}) }))).toThrow('has toJSON as a field');
    expect(serializer.serialize(new Order())).toStrictEqual({
      copy: { id: 1 },
      spread: { id: 1, used: true },
    });
  });

  it('has each part of a list judged by its own row, however alike their keys look as text', () => {
    @Entity()
    class Reading {
      @PrimaryColumn('datetime') at;
      @Column('int') @Exclude({ if: (reading) => reading.isPrivate }) pulse;
    }
    @Entity()
    class Chart {
      @OneToMany(() => Reading, 'chart') readings = [
        make(Reading, { at: new Date(1), pulse: 60, isPrivate: true }),
        make(Reading, { at: new Date(2), pulse: 70, isPrivate: false }),
      ];
      toJSON() {
        return { readings: this.readings.map(({ at, pulse }) => ({ at, pulse })) };
      }
    }
    expect(serializer.serialize(new Chart())).toStrictEqual({
      readings: [{ at: '1970-01-01T00:00:00.001Z' }, { at: '1970-01-01T00:00:00.002Z', pulse: 70 }],
    });
  });

  it('never recurses when it calls the serializer', () => {
    const snake = new Serializer({ naming: 'snakeCase' });
    @Entity()
    class Loop {
      @PrimaryColumn('int') loopId;
      @Column('text', { select: false }) salt = 's';
      @ManyToOne(() => Loop) nextLoop;
      toJSON() {
        return snake.serialize(this);
      }
    }
    const first = make(Loop, { loopId: 1 });
    first.nextLoop = make(Loop, { loopId: 2, nextLoop: first });
    const expected = {
      loop_id: 1,
      next_loop: { loop_id: 2, next_loop: { loop_id: 1 } },
    };
    expect(snake.serialize(first)).toStrictEqual(expected);
    expect(JSON.parse(JSON.stringify(make(Loop, { loopId: 3 })))).toStrictEqual({ loop_id: 3 });
  });
});

describe("'*'", () => {
  @Entity()
  class Clerk {
    @PrimaryColumn('int') id = 1;
    @Column('int') @Groups('payroll') wage = 9;
  }
  @Entity()
  class Desk {
    @ManyToOne(() => Clerk) day = new Clerk();
    @ManyToOne(() => Clerk) night = new Clerk();
  }

  it('is any property in groupsAt, where a name beats it', () => {
    const how = { groups: ['Default', 'payroll'], groupsAt: { '*': 'Default', night: 'payroll' } };
    expect(serializer.serialize(new Desk(), how)).toStrictEqual({ day: { id: 1 }, night: { wage: 9 } });
  });

  it('is refused in a rule, where it would match no other group', () => {
    class Starred {
      @Groups('*') a;
      @Exclude({ groups: ['*'] }) b;
    }
    const { message } = thrownBy(() => serializer.serialize(new Starred()));
    expect(message.match(/other than '\*'/g)).toHaveLength(2);
  });
});

describe('the built-in strategies', () => {
  @Entity()
  class Town {
    @PrimaryColumn('int') id = 1;
    @Column('text') name = 'n';
    @ManyToOne(() => Town) capital;
    @ManyToOne(() => Town) @AsId() twin;
    @VirtualProperty() getAgain({ serialize }) {
      return this.capital && serialize(this.capital);
    }
  }
  const town = () => Object.assign(new Town(), { capital: new Town(), twin: new Town() });
  const write = (how) => new Serializer().serialize(town(), { onMaxDepth: 'reference', ...how });

  it.each([DepthExclusionStrategy, class extends DepthExclusionStrategy {}])(
    '%p gives what maxDepth does',
    (Depth) => {
      expect(write({ exclusion: [new Depth(0)] })).toStrictEqual(write({ maxDepth: 0 }));
      expect(write({ maxDepth: 0 })).toMatchObject({ capital: { id: 1 }, twin: 1 });
    },
  );

  it.each([FieldsExclusionStrategy, class extends FieldsExclusionStrategy {}])(
    '%p gives what fields does',
    (Fields) => {
      for (const fields of ['*.id', 'again', 'again.name,twin'])
        expect(write({ exclusion: [new Fields(fields)] })).toStrictEqual(write({ fields }));
      expect(write({ fields: 'again' })).toStrictEqual({ again: { id: 1, name: 'n' } });
    },
  );

  it('lets a subclass have members of any name', () => {
    class Audited extends FieldsExclusionStrategy {
      lists = ['audit'];
      hides = () => false;
      shouldSkipProperty(property, context) {
        return super.shouldSkipProperty(property, context);
      }
    }
    expect(write({ exclusion: [new Audited('id')] })).toStrictEqual({ id: 1 });
  });

  it('asks a subclass what it answers in its own way', () => {
    class NoNames extends DepthExclusionStrategy {
      shouldSkipProperty(property, context) {
        return property.name === 'name' || super.shouldSkipProperty(property, context);
      }
    }
    class NoTowns extends DepthExclusionStrategy {
      shouldSkipClass = () => true;
    }
    expect(write({ exclusion: [new NoNames(0)], omit: 'again' })).toStrictEqual({ id: 1 });
    expect(write({ exclusion: [new NoTowns(5)] })).toBe(null);
  });
});
