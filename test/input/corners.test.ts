import * as foreign from 'class-transformer';
import { ArrayMaxSize, IsIn, IsString, MinLength, ValidateNested } from 'class-validator';
import { Column, Entity, JoinColumn, JoinTable, ManyToMany, ManyToOne, PrimaryColumn } from 'typeorm';
import { AsId, Exclude, Inline, Parse, ReadOnly, Serializer, Type, Writable } from 'typeorm-serializer';
import { classValidator } from 'typeorm-serializer/class-validator';
import { issuesOf, make } from '../support';

const serializer = new Serializer({ strict: true });
const schemaOf = (type) => serializer.schema(type, { direction: 'input' });

describe('a validator', () => {
  class Prefs {
    @IsIn(['dark', 'light']) theme;
  }
  @Entity()
  @Exclude({ if: (label) => label.secret })
  class Label {
    @PrimaryColumn('int') id;
    @Column('boolean') secret;
  }
  @Entity()
  class Account {
    @PrimaryColumn('int') id;
    @Column('text', { nullable: true }) @Writable() @IsString() name;
    @Column('simple-json', { nullable: true }) @Writable() @ValidateNested() @foreign.Type(() => Prefs) prefs;
    @ManyToMany(() => Label) @JoinTable() @Writable() @AsId() @ArrayMaxSize(1) labels;
    @Writable() @Exclude() @MinLength(8) set password(text) {
      this.hash = `#${text}`;
    }
  }
  const read = (body, into, options = {}) =>
    serializer.deserialize(Account, body, {
      into,
      validate: classValidator({ skipMissingProperties: true, ...options }),
    });

  it('cannot change what into holds', () => {
    const into = make(Account, { id: 1, prefs: make(Prefs, { theme: 'dark', apiKey: 'k' }) });
    read({ name: 'a' }, into, { whitelist: true });
    expect(into).toEqual({ id: 1, name: 'a', prefs: { theme: 'dark', apiKey: 'k' } });
  });

  it('can read the private fields of a value', () => {
    class Money {
      #cents = 5;
      get cents() {
        return this.#cents;
      }
      doubled() {
        return this.#cents * 2;
      }
    }
    const validate = ({ prefs }) => [
      { message: `${prefs.cents} ${prefs.doubled()} ${prefs instanceof Money}` },
    ];
    const into = make(Account, { id: 1, prefs: new Money() });
    expect(() => serializer.deserialize(Account, {}, { into, validate })).toThrow('5 10 true');
  });

  it('finds the rules of the class of a JSON column', () => {
    expect(issuesOf(() => read({ prefs: { theme: 'pink' } }))).toEqual(['prefs.theme INVALID']);
    expect(issuesOf(() => read({ prefs: [{ theme: 'pink' }] }))).toEqual(['prefs.0.theme INVALID']);
    expect(read({ prefs: { theme: 'dark' } }).prefs).toStrictEqual({ theme: 'dark' });
  });

  it('is not shown the hidden rows that a list keeps', () => {
    const into = make(Account, { id: 1, labels: [make(Label, { id: 9, secret: true })] });
    expect(read({ labels: [1] }, into).labels.map(({ id }) => id)).toEqual([1, 9]);
  });

  it('judges what a setter without a getter is given', () => {
    expect(read({ password: 'long enough' }).hash).toBe('#long enough');
    expect(issuesOf(() => read({ password: 'short' }))).toEqual(['password INVALID']);
  });
});

@Writable()
class Bank {
  @Column('text') iban;
  @Column('text') @Exclude() @Writable() pin;
}

it("closes an embedded along with the rest, where its class's condition fails", () => {
  @Writable({ if: (into) => !into?.locked })
  class Deed {
    @Column('boolean') locked;
    @Column(() => Bank) bank;
  }
  const ibanAfter = (locked) =>
    serializer.deserialize(
      Deed,
      { bank: { iban: 'new' } },
      { into: make(Deed, { locked, bank: make(Bank, { iban: 'old' }) }) },
    ).bank.iban;
  expect([ibanAfter(false), ibanAfter(true)]).toEqual(['new', 'old']);
});

it('names neither a hidden key nor the inside of a closed inlined member in a schema', () => {
  @Entity()
  class Vault {
    @PrimaryColumn('int') @Exclude() secretId;
  }
  class Deed {
    @Column(() => Bank) @Inline() @ReadOnly() bank;
    @ManyToOne(() => Vault) @Writable() vault;
  }
  expect(schemaOf(Deed).properties.iban).toEqual({ readOnly: true });
  expect(JSON.stringify(schemaOf(Deed))).not.toMatch(/pin|secretId/);
});

describe('a foreign key column', () => {
  @Entity()
  class Land {
    @PrimaryColumn('char', { length: 3 }) code;
  }
  @Entity()
  class Ledger {
    @PrimaryColumn('bigint') id;
  }
  @Writable()
  class Trip {
    @Column() landCode: string;
    @ManyToOne(() => Land) @JoinColumn({ name: 'landCode' }) land;
    @Column({ nullable: true }) ledgerId: number;
    @ManyToOne(() => Ledger) ledger;
  }

  it('has the length of its key, and keeps the type that it was declared with', () => {
    expect(serializer.deserialize(Trip, { landCode: 'USA', ledgerId: 1 })).toMatchObject({
      landCode: 'USA',
      ledgerId: 1,
    });
    expect(issuesOf(() => serializer.deserialize(Trip, { landCode: 'USAX' }))).toEqual(['landCode LENGTH']);
  });

  it('that cannot be null refuses null for its relation', () => {
    expect(issuesOf(() => serializer.deserialize(Trip, { land: null, ledger: null }))).toEqual(['land NULL']);
    expect(JSON.stringify(schemaOf(Trip).properties.land)).not.toContain('null');
  });
});

describe('a form', () => {
  class Filter {
    @Writable() page: number;
    @Writable() @foreign.Type(() => Number) limit;
    @Writable() open: boolean;
    @Writable() text: string;
    @Writable() words: string[];
    @Writable() @Type(() => Number) ids: number[];
    @Column('int', { nullable: true }) @Writable() @Parse((euros) => euros * 100) cents;
  }
  const read = (text) => ({ ...serializer.deserialize(Filter, text, { format: 'form' }) });

  it('gives a member without a column the type that it was declared with', () => {
    expect(read('page=2&limit=5&open=on&text=7&words=a&ids=1')).toEqual({
      page: 2,
      limit: 5,
      open: true,
      text: '7',
      words: ['a'],
      ids: [1],
    });
    expect(issuesOf(() => read('text[a]=1&ids=1&ids=x'))).toEqual(['text TYPE', 'ids.1 TYPE']);
    expect(serializer.deserialize(Filter, { ids: [1, 2] }).ids).toEqual([1, 2]);
  });

  it('does not give a parser the empty value that means null', () => {
    expect([read('cents='), read('cents=2')]).toEqual([{ cents: null }, { cents: 200 }]);
  });
});
