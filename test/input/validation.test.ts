import { Type } from 'class-transformer';
import {
  IsDateString,
  IsEmail,
  IsOptional,
  IsUrl,
  Length,
  MaxLength,
  Min,
  MinLength,
  Validate,
  ValidateBy,
  ValidateNested,
  ValidatorConstraint,
} from 'class-validator';
import { Column, Entity, ManyToOne, OneToMany, PrimaryGeneratedColumn } from 'typeorm';
import {
  Accessor,
  Discriminator,
  Exclude,
  Inline,
  ReadOnly,
  Serializer,
  Transform,
  Type as OwnType,
  Writable,
} from 'typeorm-serializer';
import { classValidator } from 'typeorm-serializer/class-validator';
import { make, range, rejectionOf, thrownBy } from '../support';

class Home {
  @Column('varchar', { nullable: true }) @IsOptional() @Length(4) zipCode;
}
@Entity()
@Writable()
class Member {
  @PrimaryGeneratedColumn() id;
  @Column('varchar') @IsEmail() mailAddress;
  @Column('int', { default: 0 }) @ReadOnly() @Min(1) level;
  @Column('varchar', { default: '' })
  @Exclude()
  @Writable()
  @Accessor({ setter: (member, text) => (member.password = `#${text.length}`) })
  @IsOptional()
  @MinLength(8, { message: '$value is too short' })
  password;
  @Column('varchar', { default: '' })
  @Writable()
  @Transform(() => '****')
  @IsOptional()
  @MaxLength(2, { message: '$value' })
  card;
  @Column(() => Home) @ValidateNested() homeAddress;
  @Column(() => Home) @Inline({ prefix: 'work_' }) @ValidateNested() work;
  @OneToMany(() => Pet, (pet) => pet.owner, { cascade: true })
  @Writable({ nested: true })
  @ValidateNested()
  pets;
}
@Entity()
@Writable()
class Pet {
  @PrimaryGeneratedColumn() id;
  @Column('varchar') @MinLength(2) petName;
  @ManyToOne(() => Member, (member) => member.pets) owner;
}

const serializer = new Serializer({ strict: true, naming: 'snakeCase', validate: classValidator() });
const brief = ({ issues }) => issues.map(({ path, code }) => `${path} ${code}`);
const stored = () =>
  make(Member, {
    ...{ id: 1, mailAddress: 'not a mail', level: 0, password: '#3', card: '4111' },
    homeAddress: make(Home, { zipCode: 'x' }),
    pets: [make(Pet, { id: 1, petName: 'x' }), make(Pet, { id: 2, petName: 'Rex' })],
  });

describe.each([
  ['deserialize', async (...args) => serializer.deserialize(...args)],
  ['deserializeAsync', (...args) => serializer.deserializeAsync(...args)],
])('%s', (_, read) => {
  it("gives a validator's issues by output names, beside those of the columns", async () => {
    const body = {
      mail_address: 'x',
      nope: 1,
      home_address: { zip_code: '1' },
      work_zip_code: '1',
      pets: [{ pet_name: 'Rex' }, { pet_name: 'x' }],
    };
    expect(brief(await rejectionOf(read(Member, [body])))).toEqual([
      '0.nope UNKNOWN_KEY',
      '0.mail_address INVALID',
      '0.home_address.zip_code INVALID',
      '0.work_zip_code INVALID',
      '0.pets.1.pet_name INVALID',
    ]);
  });

  it('says nothing more of a value that its column refused', async () => {
    expect(brief(await rejectionOf(read(Member, { mail_address: 5 })))).toEqual(['mail_address TYPE']);
    expect(brief(await rejectionOf(read(Member, {})))).toEqual(['mail_address REQUIRED']);
  });

  it('judges what the client sent to a setter, and never what is stored', async () => {
    const body = { password: 'long enough', card: '****', pets: [{ id: 1 }, 2] };
    expect(await read(Member, body, { into: stored() })).toMatchObject({ password: '#11', card: '4111' });
    const { issues } = await rejectionOf(read(Member, { password: 'short' }, { into: stored() }));
    expect(issues).toEqual([{ path: 'password', code: 'INVALID', message: 'short is too short' }]);
  });

  it('leaves into untouched, and names a nested row by its place in the body', async () => {
    const into = stored();
    const body = {
      mail_address: 'a@example.com',
      home_address: { zip_code: '1' },
      pets: [{ id: 2, pet_name: 'R' }, 1],
    };
    expect(brief(await rejectionOf(read(Member, body, { into })))).toEqual([
      'home_address.zip_code INVALID',
      'pets.0.pet_name INVALID',
    ]);
    expect(into).toEqual(stored());
  });

  it("takes a call's own validator, or none", async () => {
    const validate = (member, { data }) => [
      { message: `${member.mailAddress} ${member.card} ${data}` },
      { path: 'level', message: 'closed' },
    ];
    const { issues } = await rejectionOf(
      read(Member, { mail_address: 'new' }, { into: stored(), validate, data: 7 }),
    );
    expect(issues).toEqual([{ path: '', code: 'INVALID', message: 'new 4111 7' }]);
    expect(await read(Member, { mail_address: 'x' }, { validate: false })).toEqual({ mailAddress: 'x' });
  });

  it("answers with the client's issues where a validator trips over a refused value", async () => {
    const validate = (member) => (member.mailAddress.length > 3 ? [] : member.nope.nope);
    expect(brief(await rejectionOf(read(Member, { mail_address: 5 }, { validate })))).toEqual([
      'mail_address TYPE',
    ]);
    expect((await rejectionOf(read(Member, { mail_address: 'x' }, { validate }))).code).toBe(
      'CALLBACK_FAILED',
    );
  });

  it('refuses a result that is no list of issues', async () => {
    expect((await rejectionOf(read(Member, { mail_address: 'x' }, { validate: () => false }))).code).toBe(
      'INVALID_OPTION',
    );
  });

  it('passes a class that has no constraints', async () => {
    class Plain {
      @Writable() a;
    }
    expect(await read(Plain, { a: 1 })).toEqual({ a: 1 });
  });
});

it('never passes over an async check', async () => {
  @ValidatorConstraint({ async: true })
  class IsFree {
    validate = async () => false;
  }
  class Account {
    @Writable() @Validate(IsFree) login;
  }
  expect(brief(await rejectionOf(serializer.deserializeAsync(Account, { login: 'a' })))).toEqual([
    'login INVALID',
  ]);
  expect(thrownBy(() => serializer.deserialize(Account, { login: 'a' })).code).toBe('ASYNC_REQUIRED');
  expect(thrownBy(() => serializer.deserialize(Account, {}, { validate: async () => [] })).code).toBe(
    'ASYNC_REQUIRED',
  );
});

describe('a constraint that gives a promise without saying so', () => {
  const Asks = (validate, options = {}) => ValidateBy({ name: 'asks', validator: { validate } }, options);
  class Login {
    @Asks(async (name) => name === 'free') name;
  }
  @Writable()
  class Account {
    @Column('text', { nullable: true }) @IsOptional() @Asks(async () => false) name;
    @Column('text', { nullable: true }) @IsOptional() @Asks(() => Promise.reject(new Error('down'))) mail;
    @Column('simple-array', { nullable: true }) @IsOptional() @Asks(async () => false, { each: true }) tags;
    @Column('simple-json', { nullable: true }) @Writable() @Type(() => Login) @ValidateNested() login;
  }

  it.each([
    [{ name: 'a' }, 'Account'],
    [{ mail: 'a' }, 'Account'],
    [{ tags: ['a'] }, 'Account'],
    [{ login: { name: 'a' } }, 'Login'],
  ])('needs deserializeAsync for %j', (body, owner) => {
    expect(thrownBy(() => serializer.deserialize(Account, body))).toMatchObject({
      code: 'ASYNC_REQUIRED',
      message: `${owner} has an async class-validator constraint. Use deserializeAsync.`,
    });
  });

  it('is awaited there', async () => {
    const body = { name: 'a', login: { name: 'free' } };
    expect(brief(await rejectionOf(serializer.deserializeAsync(Account, body)))).toEqual(['name INVALID']);
  });
});

describe('a JSON column whose class depends on its data', () => {
  class Media {}
  class Photo extends Media {
    @IsUrl() url;
  }
  class Clip extends Media {
    @Min(1) seconds;
  }
  const subTypes = [
    { name: 'photo', value: Photo },
    { name: 'clip', value: Clip },
  ];
  const Json = () => (target, name) => {
    Column('simple-json', { nullable: true })(target, name);
    ValidateNested()(target, name);
    Writable()(target, name);
  };
  @Writable()
  class Post {
    @Column('text', { nullable: true }) kind;
    @Json() @Type(() => Media, { discriminator: { property: 'kind', subTypes } }) media;
    @Json() @Type(({ object }) => (object.kind === 'photo' ? Photo : Clip)) cover;
    @Json() @Type(() => Photo) @Reflect.metadata('design:type', Map) sizes;
  }
  const [good, bad] = ['https://example.com/a.png', 'nope'].map((url) => ({ kind: 'photo', url }));

  it.each([
    [{ media: bad }, 'media.url'],
    [{ media: [good, { kind: 'clip', seconds: 0 }] }, 'media.1.seconds'],
    [{ kind: 'photo', cover: { url: 'nope' } }, 'cover.url'],
    [{ sizes: { small: { url: good.url }, large: { url: 'nope' } } }, 'sizes.large.url'],
  ])('judges %j by the rules of that class', (body, path) => {
    expect(brief(thrownBy(() => serializer.deserialize(Post, body)))).toEqual([`${path} INVALID`]);
    const into = make(Post, { kind: 'clip', media: null, cover: null, sizes: null });
    expect(brief(thrownBy(() => serializer.deserialize(Post, body, { into })))).toEqual([`${path} INVALID`]);
  });

  it('passes what meets them', () => {
    const body = { kind: 'clip', media: good, cover: { seconds: 1 }, sizes: { small: { url: good.url } } };
    expect(serializer.deserialize(Post, body)).toEqual(body);
  });

  it('counts the objects that get a class against the limit on rows', () => {
    const small = new Serializer({ strict: true, validate: classValidator(), limits: { inputValues: 80 } });
    const read = (count) => small.deserialize(Post, { media: range(count, () => ({})) });
    expect(read(9).media).toHaveLength(9);
    expect(thrownBy(() => read(10))).toMatchObject({ code: 'LIMIT_INPUT', statusCode: 400 });
  });

  it('stops at a bounded number of failures', async () => {
    const body = { cover: range(60_000, () => 1) };
    expect((await rejectionOf(serializer.deserializeAsync(Post, body))).issues).toEqual([
      { path: '', code: 'LIMIT', message: 'It has more than 50000 values that are not valid.' },
    ]);
  });

  it('follows @Discriminator too, in what is stored', () => {
    @Discriminator({ map: { round: () => Round } })
    class Shape {}
    @Writable()
    class Round extends Shape {}
    @Writable()
    class Drawing {
      @Column('simple-json') @OwnType(() => Shape) shape;
    }
    const validate = jest.fn();
    serializer.deserialize(Drawing, {}, { into: make(Drawing, { shape: { type: 'round' } }), validate });
    expect(validate.mock.calls[0][0].shape).toBeInstanceOf(Round);
  });
});

it('looks at each member a fixed number of times, however wide the row is', () => {
  const searchesFor = (width) => {
    @Writable()
    class Wide {}
    const names = range(width, (index) => `c${index}`);
    for (const name of names) Column('int')(Wide.prototype, name);
    const body = Object.fromEntries(names.map((name) => [name, 1]));
    const into = make(Wide, Object.fromEntries(names.map((name) => [name, 0])));
    const read = () =>
      serializer.deserialize(Wide, body, {
        into,
        validate: () => names.map((path) => ({ path, message: '' })),
      });
    thrownBy(read);
    let steps = 0;
    const spies = ['find', 'findLast', 'some'].map((method) => {
      const search = Array.prototype[method];
      return jest.spyOn(Array.prototype, method).mockImplementation(function (test) {
        return search.call(this, (...args) => (steps++, test(...args)));
      });
    });
    const { issues } = thrownBy(read);
    for (const spy of spies) spy.mockRestore();
    expect(issues).toHaveLength(width);
    return steps;
  };
  expect(searchesFor(100)).toBeLessThanOrEqual(searchesFor(10) * 10);
});

it('keeps a bounded number of the errors of a validator that trips on every row', () => {
  const body = [{}, ...range(1500, () => ({ mail_address: 'a' }))];
  const error = thrownBy(() => serializer.deserialize(Member, body, { validate: (member) => member.no.no }));
  expect([brief(error), error.cause.errors.length]).toEqual([['0.mail_address REQUIRED'], 1000]);
});

it('lets rules for text judge a member that is declared as a Date', () => {
  class Filter {
    @Writable() @IsDateString() since: Date;
  }
  const serializer = new Serializer({ validate: classValidator() });
  expect(serializer.deserialize(Filter, { since: '2026-03-04' }).since).toEqual(new Date('2026-03-04'));
});
