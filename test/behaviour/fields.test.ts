import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import {
  AsId,
  Exclude,
  FieldsExclusionStrategy,
  Groups,
  Inline,
  SerializedName,
  Serializer,
  VirtualProperty,
} from 'typeorm-serializer';
import { make, range, thrownBy } from '../support';

const serializer = new Serializer();

@Entity()
class User {
  @PrimaryColumn('int') id = 7;
  @Column('text') @SerializedName('login') name = 'n';
  @Column('text') @Exclude() password = 'p';
  @Column('text') @Groups('admin') email = 'e';
}

@Entity()
class Story {
  @PrimaryColumn('int') id = 1;
  @Column('simple-json') meta = { a: 1, b: 2 };
  @ManyToOne(() => User) author = new User();
  @ManyToOne(() => User) @AsId() editor = new User();
  @OneToMany(() => User, 'x') @Exclude() readers = [new User()];
  @VirtualProperty() getFans() {
    return [new User()];
  }
}

const user = { id: 7, login: 'n' };
const whole = { id: 1, meta: { a: 1, b: 2 }, author: user, editor: 7, fans: [user] };
const failure = (how, value = new Story()) => thrownBy(() => serializer.serialize(value, how));

it.each([
  [{ fields: 'id, author.login,' }, { id: 1, author: { login: 'n' } }],
  [{ fields: ['id,meta', 'author'] }, { id: 1, meta: { a: 1, b: 2 }, author: user }],
  [{ fields: 'author,author.id' }, { author: user }],
  [{ fields: '*' }, whole],
  [{ fields: '*.id' }, { author: { id: 7 }, fans: [{ id: 7 }] }],
  [{ fields: 'author.*' }, { author: user }],
  [{ fields: '' }, whole],
  [{ fields: [] }, whole],
  [{ fields: null }, whole],
  [{ omit: 'meta,editor,fans,author.id' }, { id: 1, author: { login: 'n' } }],
  [{ fields: 'id,author', omit: 'id,*.login' }, { author: { id: 7 } }],
])('narrows by %j', (how, expected) => {
  expect(serializer.serialize(new Story(), how)).toStrictEqual(expected);
});

it('starts paths at the entities inside an envelope, where each needs to fit one class', () => {
  const result = serializer.serialize(
    { stories: [new Story()], me: new User(), total: 1 },
    { fields: 'login,editor' },
  );
  expect(result).toStrictEqual({ stories: [{ editor: 7 }], me: { login: 'n' }, total: 1 });
});

it.each(['fields', 'omit'])('gives a hidden name and an unknown name in %s the same error', (option) => {
  const errors = ['password', 'email', 'name', 'zzzzzzzz'].map((name) => {
    const { code, statusCode, message } = failure({ [option]: `author.${name}` });
    return { code, statusCode, message: message.replace(`.${name}`, '.…') };
  });
  const message = `${option} has an unknown name in "author.…". Use one of: id, login.`;
  expect(errors).toEqual(range(4, () => ({ code: 'INVALID_FIELDS', statusCode: 400, message })));
});

it('offers no name that a condition or a strategy may hide, nor one below it', () => {
  class Dose {
    @Column('text') drug = 'd';
  }
  const forGuests = { if: () => true };
  @Entity()
  class Patient {
    @PrimaryColumn('int') id = 1;
    @Column('text') @Exclude(forGuests) diagnosis = 'd';
    @Column(() => Dose) @Inline() @Exclude(forGuests) dose = new Dose();
    @ManyToOne(() => User) @Exclude(forGuests) therapist = new User();
  }
  const adviceOn = (fields, more) =>
    failure({ fields, ...more }, new Patient()).message.replace(
      `fields has an unknown name in "${fields}".`,
      '',
    );
  expect(['diagnos', 'drugs', 'therapis'].map((name) => adviceOn(name))).toEqual(
    range(3, () => ' Use one of: id.'),
  );
  expect(['therapist.logn', '*.logn'].map((path) => adviceOn(path))).toEqual(['', '']);
  expect(adviceOn('idd', { exclusion: [{ shouldSkipProperty: () => true }] })).toBe('');
});

it('offers no name of a class that the call drops', () => {
  const exclusion = [{ cacheKey: '', shouldSkipClass: ({ target }) => target === User }];
  expect(failure({ fields: 'author.logn', exclusion }).message).toBe(
    'fields has an unknown name in "author.logn".',
  );
});

it('checks names in relations that are not loaded, and in an empty list of a known type', () => {
  expect(failure({ fields: 'author.logn' }, make(Story, { author: undefined })).message).toContain(
    'Did you mean "login"?',
  );
  expect(failure({ fields: 'nope', type: Story }, []).code).toBe('INVALID_FIELDS');
});

it('checks the own keys of a class that does not declare them', () => {
  class Totals {
    @Exclude() cost = 1;
    sum = 2;
    count = 3;
  }
  expect(serializer.serialize(new Totals(), { fields: 'sum' })).toStrictEqual({ sum: 2 });
  expect(['cost', 'nope'].map((fields) => failure({ fields }, new Totals()).code)).toEqual([
    'INVALID_FIELDS',
    'INVALID_FIELDS',
  ]);
});

it.each(
  [
    'meta.a',
    'editor.id',
    'id.x',
    'readers',
    'a..b',
    '__proto__',
    'constructor.name',
    5,
    true,
    { a: 'b' },
    [['id']],
    ['id', 1],
  ].map((each) => [each]),
)('refuses %j as a client error', (fields) => {
  expect(failure({ fields })).toMatchObject({ code: 'INVALID_FIELDS', statusCode: 400 });
});

it('limits the number and the length of paths', () => {
  expect(failure({ fields: range(1001, () => 'id') })).toMatchObject({
    code: 'LIMIT_FIELDS',
    statusCode: 400,
  });
  expect(failure({ omit: range(100_000, () => '*').join('.') })).toMatchObject({
    code: 'LIMIT_FIELDS',
    statusCode: 400,
  });
  expect(failure({ fields: 'x'.repeat(2_000_000) }).message.length).toBeLessThan(300);
});

it('applies an omit in the settings to the classes that have the name', () => {
  expect(new Serializer({ omit: 'meta' }).serialize(new User())).toStrictEqual(user);
});

it("narrows the lists of the settings by a call's, which cannot widen them", () => {
  expect(new Serializer({ omit: 'login' }).serialize(new User(), { omit: '' })).toStrictEqual({ id: 7 });
  expect(new Serializer({ fields: 'id' }).serialize(new User(), { fields: '*' })).toStrictEqual({ id: 7 });
});

it('treats the keys that a hook adds like any others', async () => {
  const hooked = new Serializer().on('postSerialize', User, async (output) => (output.links = await []));
  const results = [{ fields: 'id' }, { fields: 'links' }, { omit: 'links' }, { fields: 'nope' }].map((how) =>
    hooked.serializeAsync(new User(), how).catch(({ code }) => code),
  );
  expect(await Promise.all(results)).toStrictEqual([{ id: 7 }, { links: [] }, user, 'INVALID_FIELDS']);
});

it.each([{ expand: 'autor' }, { groupsAt: { autor: 'admin' } }])('refuses the misspelt path in %j', (how) => {
  expect(failure(how)).toMatchObject({
    code: 'INVALID_OPTION',
    message: expect.stringContaining('Did you mean "author"?'),
  });
});

describe('lists that the server sets', () => {
  class Bank {
    @Column('text') iban = 'i';
    @Column('text') name = 'b';
    @ManyToOne(() => User) clerk = new User();
  }
  @Entity()
  class Payee {
    @PrimaryColumn('int') id = 1;
    @Column(() => Bank) @Inline({ prefix: 'bank_' }) bank = new Bank();
  }
  const omit = 'bank_iban,bank_clerk.login,stamp';
  const strategy = new FieldsExclusionStrategy([], { omit });
  const stamping = (settings) =>
    new Serializer(settings).on('postSerialize', Payee, (output) => (output.stamp = 1));
  const expected = { id: 1, bank_name: 'b', bank_clerk: { id: 7 } };

  it.each([{}, { omit: '' }, { omit: [] }, { omit: null }, { fields: '*' }, { fields: '', omit: '' }])(
    "hide inlined keys and a hook's keys from a call with %j",
    (how) => {
      expect(stamping({ omit }).serialize(new Payee(), how)).toStrictEqual(expected);
      expect(stamping({ exclusion: [strategy] }).serialize(new Payee(), how)).toStrictEqual(expected);
    },
  );

  it('hide what a transform spreads, by the keys that it usually has', () => {
    const spreading = new Serializer({ omit: 'bank_iban,bank_clerk' }).registerHandler(Payee, (payee) => ({
      ...payee,
    }));
    expect(spreading.serialize(new Payee())).toStrictEqual({ id: 1, bank: { name: 'b' } });
  });

  it('keep inlined keys that they name', () => {
    const narrow = new Serializer({ fields: 'bank_name' });
    expect(narrow.serialize(new Payee(), { fields: '*' })).toStrictEqual({ bank_name: 'b' });
  });

  it.each([undefined, 'key'])('hide inlined keys from inside a strategy whose cacheKey is %s', (cacheKey) => {
    const exclusion = [{ cacheKey, shouldSkipProperty: (...args) => strategy.shouldSkipProperty(...args) }];
    expect(serializer.serialize(new Payee(), { exclusion })).toStrictEqual(expected);
  });

  it('make what they hide an unknown name', () => {
    expect(
      thrownBy(() => new Serializer({ omit }).serialize(new Payee(), { fields: 'bank_iban' })).message,
    ).toBe('fields has an unknown name in "bank_iban". Did you mean "bank_name"?');
  });
});
