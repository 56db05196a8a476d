import * as foreign from 'class-transformer';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { Exclude, Serializer, Type, Writable } from 'typeorm-serializer';
import { issuesOf, make, thrownBy } from '../support';

class Sync {
  @Writable() url: string;
  @Exclude() key: string;
}
class Prefs {
  @Writable() theme: string;
  @Writable() wipLimit: number;
  @Writable() compact: boolean;
  @Writable() columns: string[];
  @Writable() @Type(() => Sync) sync;
  @Exclude() token: string;
}
class Size {
  @Writable() width: number;
}
class Outer {
  @Writable() @Type(() => Sync) sync: Sync;
}
class Look {
  @Column('simple-json') @Writable() @Type(() => Prefs) prefs: Prefs;
  @Column('text') @Writable() font;
  @Column('boolean') approved = false;
}
@Entity()
class Board {
  @PrimaryColumn('int') id;
  @Column('simple-json', { nullable: true }) @Writable() @Type(() => Prefs) prefs: Prefs;
  @Column('simple-json', { nullable: true }) @Writable() @Type(() => Prefs) untyped;
  @Column('simple-json', { nullable: true }) @Writable() @foreign.Type(() => Prefs) foreign: Prefs;
  @Column('simple-json', { nullable: true }) @Writable() @Type(() => Outer) outer;
  @Column('simple-json', { nullable: true }) @Writable() @Type(() => Size) size;
  @Column('simple-json', { nullable: true }) @Writable() @Type(() => Sync) syncs: Sync[];
  @Column(() => Look) @Writable() look: Look;
}

const serializer = new Serializer({ strict: true });
const update = (stored, body, options = {}) =>
  serializer.deserialize(Board, body, { into: make(Board, { id: 1, ...stored }), ...options });
const secret = () => ({ theme: 'a', token: 't', sync: { url: 'u', key: 'k' } });

describe('a JSON column with closed members', () => {
  it.each(['prefs', 'untyped', 'foreign'])('keeps them when %s is changed', (name) => {
    expect(update({ [name]: secret() }, { [name]: { theme: 'b', sync: { url: 'v' } } })[name]).toEqual({
      theme: 'b',
      token: 't',
      sync: { url: 'v', key: 'k' },
    });
    expect(issuesOf(() => update({ [name]: secret() }, { [name]: { token: 'x' } }))).toEqual([
      `${name}.token UNKNOWN_KEY`,
    ]);
  });

  it.each([
    ['prefs', { prefs: { theme: 'b' } }],
    ['foreign', { foreign: { theme: 'b' } }],
    ['untyped', { untyped: [] }],
    ['outer', { outer: { sync: { url: 'v' } } }],
    ['look.prefs', { look: { prefs: { theme: 'b' } } }],
  ])('fails where into was found without %s', (path, body) => {
    expect(thrownBy(() => update({}, body))).toMatchObject({ code: 'UNLOADED_COLUMN', path });
  });

  it('need not be loaded where there is nothing to keep', () => {
    expect(update({}, { size: { width: 1 }, syncs: [{ url: 'u' }], prefs: null })).toEqual({
      id: 1,
      size: { width: 1 },
      syncs: [{ url: 'u' }],
      prefs: null,
    });
    expect(update({ prefs: null }, { prefs: { theme: 'b' } }).prefs).toEqual({ theme: 'b' });
    expect(update({ id: undefined }, { prefs: { theme: 'b' } }).prefs).toEqual({ theme: 'b' });
  });

  it.each([
    ['prefs', { prefs: secret() }, { prefs: [] }],
    ['untyped', { untyped: secret() }, { untyped: [{ theme: 'b' }] }],
    ['prefs.sync', { prefs: secret() }, { prefs: { sync: [] } }],
    ['outer', { outer: { sync: { key: 'k' } } }, { outer: [] }],
    ['size', { size: { width: 1, undeclared: 2 } }, { size: [] }],
  ])('takes no list in place of the object in %s', (path, stored, body) => {
    expect(issuesOf(() => update(stored, body))).toEqual([`${path} TYPE`]);
  });

  it('takes none from a form either', () => {
    expect(issuesOf(() => update({ untyped: secret() }, 'untyped[0][theme]=b', { format: 'form' }))).toEqual([
      'untyped TYPE',
    ]);
  });
});

describe('the types that TypeScript declares', () => {
  it('say whether a column holds one object or a list', () => {
    expect(
      issuesOf(() => serializer.deserialize(Board, { prefs: [], syncs: {} }, { into: new Board() })),
    ).toEqual(['prefs TYPE', 'syncs TYPE']);
    expect(update({ size: { width: 1 } }, { size: [{ width: 2 }] }).size).toEqual([{ width: 2 }]);
  });

  it('hold inside the column, apart from null', () => {
    const wrong = { theme: 1, wipLimit: 'many', compact: 'no', columns: 'a' };
    expect(issuesOf(() => update({ prefs: {} }, { prefs: wrong }))).toEqual(
      Object.keys(wrong).map((key) => `prefs.${key} TYPE`),
    );
    const right = { theme: null, wipLimit: 3, compact: true, columns: ['a'] };
    expect(update({ prefs: {} }, { prefs: right }).prefs).toEqual(right);
  });

  it('are in the schema', () => {
    const { properties, $defs } = serializer.schema(Board, { direction: 'input', partial: true });
    expect([properties.prefs.anyOf, properties.syncs.type]).toEqual([
      [{ $ref: '#/$defs/Prefs' }, { type: 'null' }],
      ['array', 'null'],
    ]);
    expect($defs.Prefs.properties.wipLimit).toEqual({ type: ['number', 'null'] });
  });
});

it('resets no column of an embedded that into was found without', () => {
  expect(update({}, { look: { font: 'mono' } }).look).toEqual({ font: 'mono' });
});
