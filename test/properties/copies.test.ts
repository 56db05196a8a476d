import { IntersectionType, OmitType, PartialType, PickType } from '@nestjs/swagger';
import * as foreign from 'class-transformer';
import fc from 'fast-check';
import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn, RelationId } from 'typeorm';
import * as ours from 'typeorm-serializer';
import { writeAsNestDid } from '../../src/integrations/nestjs/nest-options';
import { make } from '../support';
import { useDatabase } from '../support/database';
import { expectNoSecret, SECRET_ID, SECRET_TEXT } from './secrets';

// One stored entity has every kind of mask and row rule. What is generated is the way its data takes to the output:
// which kind of DTO or copy, with which members, inside what, and under which options.

const CASES = Number(process.env.PROPERTY_CASES ?? 300);
const SEED = Number(process.env.PROPERTY_SEED ?? 1);

@Entity()
class Person {
  @PrimaryColumn('int') @ours.Groups('Default', 'public') id;
  @Column('text') @ours.Groups('Default') name;
  @Column('boolean') @ours.Exclude() anon;
}

@Entity()
class Bank {
  @PrimaryColumn('int') id;
  @Column('text') name;
}

@Entity()
@ours.Visible({
  where: ({ data }) => ({ team: data.team }),
  if: ({ team }, { data }) => team === data.team,
  reads: ['team'],
})
class Note {
  @PrimaryColumn('int') id;
  @Column('int') team;
  @Column('text') text;
  @ManyToOne(() => Folder, (folder) => folder.notes) @ours.Exclude() folder;
  @Column('text')
  @ours.Groups('signed')
  @ours.Exclude({ if: (_, { get, stack }) => get('author', stack.at(-1))?.anon })
  signature;
}

@Entity()
@ours.Visible({ where: ({ data }) => ({ team: data.team }) })
class Draft {
  @PrimaryColumn('int') id;
  @Column('int') team;
  @Column('text') wording;
}

@Entity()
class Folder {
  @PrimaryColumn('int') id;
  @Column('text') title;
  @Column('text') @ours.Exclude() hash;
  @Column('text') @ours.Transform(() => '***') ourMask;
  @Column('text') @foreign.Transform(() => '***', { toPlainOnly: true }) theirMask;
  @Column('text') @ours.Accessor({ getter: () => '***' }) accessor;
  @Column('text') @foreign.Type(() => Boolean) token;
  @Column('text') @ours.Expose({ if: ({ id }, { data }) => id === data.admin, reads: [] }) memo;
  @ManyToOne(() => Person) @ours.AsId() owner;
  @ManyToOne(() => Person) @ours.AsId({ toId: ({ id }) => `#${id}` }) payer;
  @ManyToOne(() => Person) @ours.NestedGroups('public') reviewer;
  @ManyToOne(() => Person) @ours.Expose() author;
  @ManyToOne(() => Bank) bank;
  @ManyToOne(() => Note) @ours.Expose() pinned;
  @ManyToOne(() => Draft) @ours.Expose() draft;
  @OneToMany(() => Note, (note) => note.folder) @ours.Expose() notes;
  @RelationId((folder) => folder.notes) noteIds;
}

const SECRET_COLUMNS = ['hash', 'ourMask', 'theirMask', 'accessor', 'token', 'memo'];
const RELATIONS = ['owner', 'payer', 'reviewer', 'author', 'bank', 'pinned', 'draft', 'notes'];
const OPTIONAL = [...SECRET_COLUMNS, ...RELATIONS, 'noteIds'];

const { dataSource, manager, insert } = useDatabase([Person, Bank, Note, Draft, Folder]);

/** Folder 1 has an anonymous author, and folder 2 a named one. Each has a note of team 1, and one of another team. */
beforeAll(async () => {
  await insert(Person, [
    { id: 1, name: 'n', anon: true },
    { id: 2, name: 'n', anon: false },
    { id: 3, name: SECRET_TEXT, anon: false },
  ]);
  await insert(Bank, [{ id: 1, name: SECRET_TEXT }]);
  await insert(Draft, [{ id: SECRET_ID, team: 2, wording: SECRET_TEXT }]);
  const secrets = Object.fromEntries(SECRET_COLUMNS.map((name) => [name, SECRET_TEXT]));
  const related = { owner: { id: 3 }, payer: { id: 3 }, reviewer: { id: 3 }, bank: { id: 1 } };
  for (const id of [1, 2]) {
    const hiddenId = SECRET_ID * 10 + id;
    await insert(Folder, [{ id, title: 't', author: { id }, ...secrets, ...related }]);
    await insert(Note, [
      { id, team: 1, text: 'n', signature: id === 1 ? SECRET_TEXT : 's', folder: { id } },
      { id: hiddenId, team: 2, text: SECRET_TEXT, signature: SECRET_TEXT, folder: { id } },
    ]);
    await manager.update(Folder, id, { pinned: { id: hiddenId }, draft: { id: SECRET_ID } });
  }
});

const data = { team: 1 };
const order = { id: 'ASC' };
const foldersWith = (names) =>
  manager.find(Folder, { relations: Object.fromEntries(names.map((name) => [name, true])), order });

function serializerOf(compile) {
  const serializer = new ours.Serializer({ dataSource, strict: true, compile, data });
  serializer.registerRelationHandler(Bank, { toId: ({ id }) => id });
  return serializer;
}

function classWith(names, decorator, classDecorators) {
  class Dto {}
  ours.annotate(Dto, Object.fromEntries(names.map((name) => [name, [decorator]])), classDecorators);
  return Dto;
}

/** Each makes a DTO of `Folder` that has the members in `kept`, and not those in `left`. */
const DTOS = {
  pick: (kept) => PickType(Folder, kept),
  omit: (_, left) => class extends OmitType(Folder, left) {},
  partial: (kept) => PartialType(PickType(Folder, kept)),
  intersection: (kept) =>
    IntersectionType(PickType(Folder, kept.slice(0, 4)), PickType(Folder, kept.slice(4))),
  allowList: (kept) => classWith(kept, ours.Expose(), [ours.ExclusionPolicy('all')]),
  denyList: (_, left) => classWith(left, ours.Exclude(), [ours.ExclusionPolicy('none')]),
  classTransformer: (kept) => classWith(kept, foreign.Expose(), [foreign.Exclude()]),
};

const cases = fc.record({
  dto: fc.constantFrom(...Object.keys(DTOS)),
  left: fc.subarray(OPTIONAL),
  loaded: fc.subarray(RELATIONS),
  compile: fc.boolean(),
});

function dtoOf(kind, left) {
  return DTOS[kind](['id', 'title', ...OPTIONAL.filter((name) => !left.includes(name))], left);
}

function holds(name, share, more, check) {
  const property = fc.asyncProperty(cases, more, check);
  const numRuns = Math.ceil(CASES * share);
  it(name, () => fc.assert(property, { seed: SEED, numRuns }), 60_000 + CASES * 100);
}

/** The ways in which a folder's data reaches the output other than as the entity. */
const CARRIERS = {
  spread: (folder) => [{ ...folder }],
  cached: (folder) => [JSON.parse(JSON.stringify(folder))],
  filled: (folder, Dto) => [make(Dto, folder)],
  typedEntity: (folder, Dto) => [folder, { type: Dto }],
  typedSpread: (folder, Dto) => [{ ...folder }, { type: Dto }],
  ourType: (folder, Dto) => [
    make(
      classWith(
        ['inner'],
        ours.Type(() => Dto),
        [],
      ),
      { inner: folder },
    ),
  ],
  theirType: (folder, Dto) => [
    make(
      classWith(
        ['inner'],
        foreign.Type(() => Dto),
        [],
      ),
      { inner: folder },
    ),
  ],
};

holds(
  'no DTO or copy shows what its entity masks, or a row that the caller may not see',
  0.3,
  fc.constantFrom(...Object.keys(CARRIERS)),
  async ({ dto, left, loaded, compile }, carrier) => {
    const [folder] = await foldersWith(loaded);
    // An instance of a DTO that exposes an excluded member by name sends it on purpose.
    const [value, how] = CARRIERS[carrier](
      folder,
      dtoOf(dto, carrier === 'filled' ? [...left, 'hash'] : left),
    );
    const serializer = serializerOf(compile);
    const outputs = [await serializer.serializeAsync(value, how)];
    // Only the database can judge a draft.
    if (!loaded.includes('draft')) outputs.push(serializer.serialize(value, how));
    for (const output of outputs) {
      expectNoSecret(output);
      expect(output.inner ?? output).toMatchObject({ id: 1, title: 't' });
    }
  },
);

holds(
  "the type of Nest's @SerializeOptions shows no more than the entity",
  0.15,
  fc.record({ spread: fc.boolean(), typed: fc.subarray(RELATIONS), renamed: fc.subarray(OPTIONAL) }),
  async ({ dto, left, loaded, compile }, { spread, typed, renamed }) => {
    const [folder] = await foldersWith(loaded);
    const type = dtoOf(dto, left);
    for (const name of typed) foreign.Type(() => class {})(type.prototype, name);
    for (const name of renamed.filter((each) => left.includes(each) && dto === 'classTransformer'))
      foreign.Expose({ name })(type.prototype, `${name}Renamed`);
    const output = await writeAsNestDid(spread ? { ...folder } : folder, { type }, serializerOf(compile));
    expectNoSecret(output);
    expect(output).toMatchObject({ id: 1, title: 't' });
  },
);

holds(
  'a condition that asks context.get hides the same under any DTO, whoever loaded the rows',
  0.08,
  fc.constantFrom('serializeAsync', 'find'),
  async ({ dto, left, loaded, compile }, method) => {
    const type = dtoOf(
      dto,
      left.filter((name) => name !== 'author' && name !== 'notes'),
    );
    const serializer = serializerOf(compile);
    const how = { type, groups: ['Default', 'signed'] };
    // Notes that are there already are written before the call has loaded anything.
    const joined = loaded.includes('notes') ? [...loaded, 'author'] : loaded;
    const output = await (method === 'find'
      ? serializer.find(Folder, { order }, how)
      : serializer.serializeAsync(await foldersWith(joined), how));
    expectNoSecret(output);
    expect(output.map(({ notes }) => notes)).toStrictEqual([
      [{ id: 1, team: 1, text: 'n' }],
      [{ id: 2, team: 1, text: 'n', signature: 's' }],
    ]);
  },
);
