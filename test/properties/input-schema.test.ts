import fc from 'fast-check';
import { Column, Entity, JoinTable, ManyToMany, ManyToOne, OneToMany, PrimaryGeneratedColumn } from 'typeorm';
import {
  AsId,
  Exclude,
  Groups,
  Inline,
  InputError,
  ReadOnly,
  Serializer,
  Since,
  Transform,
  Writable,
} from 'typeorm-serializer';
import { make } from '../support';
import { validatorOf } from '../support/schema';

// Classes are made from generated descriptions. Their input schema must take the very bodies that `deserialize` takes.

const CASES = Number(process.env.PROPERTY_CASES ?? 300);
const SEED = Number(process.env.PROPERTY_SEED ?? 1);

@Entity()
class Shelf {
  @PrimaryGeneratedColumn() id;
}
@Entity()
@Writable()
@Groups('Default', 'staff')
class Part {
  @PrimaryGeneratedColumn() id;
  @Column('int') size;
}
@Groups('Default', 'staff')
class Spot {
  @Column('int') x;
  @Column('int', { nullable: true }) y;
}

const column =
  (type, options = {}) =>
  (own) =>
    Column(type, { ...options, ...own });
/** For each kind of member: its decorator, and values that it takes. */
const KINDS = {
  text: [column('varchar', { length: 3 }), ['', 'abc']],
  integer: [column('int'), [0, -7]],
  float: [column('float'), [1.5]],
  boolean: [column('boolean'), [true]],
  time: [column('timestamptz'), ['2026-03-04T10:15:00Z', '2026-03-04T10:15', '2026-03-04']],
  choice: [column('simple-enum', { enum: ['a', 2] }), ['a', 2]],
  list: [column('int', { array: true }), [[], [1, 2]]],
  embedded: [() => Column(() => Spot), [{ x: 1 }, { x: 1, y: null }]],
  one: [({ nullable }) => ManyToOne(() => Shelf, { nullable }), [4, { id: 4, other: 1 }]],
  many: [() => ManyToMany(() => Shelf), [[], [4, { id: 5 }]]],
  created: [() => OneToMany(() => Part, 'none', { cascade: true }), [[], [{ size: 1 }]]],
};
const ODD_VALUES = [null, 'abcd', 2.5, false, {}, { x: 'a' }, { x: 1, z: 1 }, ['a'], [{}]];
const RULES = {
  none: [],
  excluded: [Exclude()],
  staff: [Groups('staff')],
  later: [Since(2)],
  masked: [Transform(() => 'masked')],
};

const members = fc.record({
  kind: fc.constantFrom(...Object.keys(KINDS)),
  nullable: fc.boolean(),
  hasDefault: fc.constantFrom(false, false, true),
  rule: fc.constantFrom('none', 'none', 'none', ...Object.keys(RULES)),
  input: fc.constantFrom(undefined, undefined, 'writable', 'writable', 'readOnly'),
  /** Inlines an embedded, and gives a to-one relation a foreign key column. */
  variant: fc.boolean(),
});
const choices = fc.record({ sends: fc.nat(9), pick: fc.nat(20), byColumn: fc.boolean() });
const cases = fc.record({
  members: fc.array(members, { minLength: 1, maxLength: 4 }),
  isOpen: fc.constantFrom(true, true, false),
  partial: fc.boolean(),
  dialect: fc.constantFrom('2020-12', 'openapi-3.0'),
  options: fc.record({
    groups: fc.constantFrom('Default', 'Default', ['Default', 'staff']),
    version: fc.constantFrom(1, 2),
    timeZone: fc.constantFrom(undefined, 'Europe/Oslo'),
    unknownKeys: fc.constantFrom('error', 'error', 'ignore'),
  }),
  bodies: fc.array(fc.array(choices, { minLength: 4, maxLength: 4 }), { minLength: 8, maxLength: 8 }),
});

function classOf(description) {
  class Thing {}
  PrimaryGeneratedColumn()(Thing.prototype, 'id');
  description.members.forEach(({ kind, nullable, hasDefault, rule, input, variant }, index) => {
    const decorators = [KINDS[kind][0]({ nullable, default: hasDefault ? 1 : undefined }), ...RULES[rule]];
    if (input) decorators.push(input === 'writable' ? Writable() : ReadOnly());
    if (kind === 'many') decorators.push(JoinTable());
    if (kind === 'one' && rule !== 'masked') decorators.push(AsId());
    if (kind === 'embedded' && variant && rule !== 'masked')
      decorators.push(Inline({ prefix: `m${index}_` }));
    for (const decorate of decorators) decorate(Thing.prototype, `m${index}`);
    if (kind === 'one' && variant) Column('int', { nullable })(Thing.prototype, `m${index}Id`);
  });
  if (description.isOpen) Writable()(Thing);
  Entity()(Thing);
  return Thing;
}

function bodyOf(description, picks) {
  const entries = description.members.flatMap(({ kind, variant, rule }, index) => {
    const { sends, pick, byColumn } = picks[index];
    const values = sends === 2 ? ODD_VALUES : KINDS[kind][1];
    const value = values[pick % values.length];
    if (sends < 2) return [];
    if (kind === 'one' && variant && byColumn) return [[`m${index}Id`, sends === 2 ? value : 4]];
    const isInlined = kind === 'embedded' && variant && rule !== 'masked' && value?.constructor === Object;
    return isInlined
      ? Object.entries(value).map(([key, inner]) => [`m${index}_${key}`, inner])
      : [[`m${index}`, value]];
  });
  return Object.fromEntries(entries);
}

it(
  'has an input schema that agrees with deserialize, and names nothing hidden and closed',
  () => {
    const seen = { taken: 0, refused: 0 };
    const property = fc.property(cases, (description) => {
      const { partial, dialect, options } = description;
      const [Thing, serializer] = [classOf(description), new Serializer({ strict: true })];
      const schema = serializer.schema(Thing, { direction: 'input', partial, dialect, ...options });
      const faultsOf = validatorOf(schema, { strictRequired: false });

      description.members.forEach(({ rule, input }, index) => {
        const isHidden =
          rule === 'excluded' ||
          (rule === 'staff' && options.groups === 'Default') ||
          (rule === 'later' && options.version === 1);
        const isOpened = input === 'writable' && rule === 'excluded';
        if (isHidden && !isOpened) expect(JSON.stringify(schema)).not.toMatch(new RegExp(`"m${index}["_]`));
      });
      for (const picks of description.bodies) {
        const body = bodyOf(description, picks);
        const into = partial ? make(Thing, { id: 1 }) : undefined;
        // An entity that TypeORM built has its embeddeds.
        description.members.forEach(
          ({ kind }, index) => kind === 'embedded' && into && (into[`m${index}`] = new Spot()),
        );
        let issues = [];
        try {
          serializer.deserialize(Thing, body, { ...options, into });
        } catch (error) {
          if (!(error instanceof InputError)) throw error;
          issues = error.issues;
        }
        // Only the entity knows which rows it holds.
        if (partial && issues.some(({ code }) => code === 'NOT_RELATED')) continue;
        seen[issues.length === 0 ? 'taken' : 'refused']++;
        expect({ body, issues, isTaken: faultsOf(body) === '' }).toEqual({
          body,
          issues,
          isTaken: issues.length === 0,
        });
      }
    });
    fc.assert(property, { seed: SEED, numRuns: CASES / 2 });
    expect(Math.min(seen.taken, seen.refused)).toBeGreaterThan(CASES / 2);
  },
  60_000 + CASES * 100,
);
