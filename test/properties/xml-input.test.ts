import fc from 'fast-check';
import { Column, Entity, JoinTable, ManyToMany, ManyToOne, PrimaryColumn } from 'typeorm';
import {
  AsId,
  Inline,
  SerializedName,
  Serializer,
  Writable,
  XmlAttribute,
  XmlElement,
  XmlList,
  XmlNamespace,
  XmlRoot,
  XmlValue,
} from 'typeorm-serializer';
import { make } from '../support';

// Classes with XML decorators are made from generated descriptions. Their XML must be read as their JSON is.

const CASES = Number(process.env.PROPERTY_CASES ?? 300);
const SEED = Number(process.env.PROPERTY_SEED ?? 1);

@Entity()
@XmlNamespace('urn:shelf')
@XmlNamespace('urn:b', 'a')
class Shelf {
  @PrimaryColumn('int') @XmlAttribute({ namespace: 'urn:a' }) id;
}
class Note {
  @Column('int', { nullable: true }) @XmlAttribute() rank;
  @Column('text') @XmlValue() @XmlElement({ cdata: true }) words;
  @Column('boolean') seen;
}

const texts = fc.string({
  unit: fc.constantFrom('<', '&', '"', ']]>', '\r', '\n', '\t', ' ', '\u0085', '😀', 'a', '1'),
  maxLength: 4,
});
const shelves = fc.nat(9).map((id) => make(Shelf, { id }));
const notes = fc
  .record({ rank: fc.option(fc.nat(9)), words: texts, seen: fc.boolean() })
  .map((values) => make(Note, values));

/** For each kind of member: its shape, its decorators, and its values. */
const KINDS = {
  text: ['scalar', (nullable) => [Column('text', { nullable })], texts],
  integer: ['scalar', (nullable) => [Column('int', { nullable })], fc.integer()],
  float: [
    'scalar',
    (nullable) => [Column('float', { nullable })],
    fc.double({ noNaN: true, noDefaultInfinity: true }),
  ],
  boolean: ['scalar', (nullable) => [Column('boolean', { nullable })], fc.boolean()],
  date: [
    'scalar',
    (nullable) => [Column('datetime', { nullable })],
    fc.nat().map((seconds) => new Date(seconds * 1000)),
  ],
  bytes: [
    'scalar',
    (nullable) => [Column('blob', { nullable })],
    fc.uint8Array({ maxLength: 3 }).map(Buffer.from),
  ],
  id: ['scalar', (nullable) => [ManyToOne(() => Shelf, { nullable }), AsId()], shelves],
  row: ['object', (nullable) => [ManyToOne(() => Shelf, { nullable })], shelves],
  embedded: ['embedded', () => [Column(() => Note)], notes],
  texts: [
    'list',
    (nullable) => [Column('text', { array: true, nullable })],
    fc.array(fc.option(texts), { maxLength: 2 }),
  ],
  rows: [
    'rows',
    () => [ManyToMany(() => Shelf), JoinTable(), Writable()],
    fc.uniqueArray(shelves, { maxLength: 2, selector: ({ id }) => id }),
  ],
};

const members = fc.constantFrom(...Object.keys(KINDS)).chain((kind) =>
  fc.record({
    kind: fc.constant(kind),
    values: fc.array(KINDS[kind][2], { minLength: 2, maxLength: 2 }),
    nullable: fc.boolean(),
    isNull: fc.boolean(),
    /** Makes it an attribute, an inline list or an inlined embedded. */
    isFlat: fc.boolean(),
    hasOddKey: fc.boolean(),
    cdata: fc.boolean(),
    namespace: fc.constantFrom(undefined, undefined, 'urn:a', 'urn:b', 'urn:thing'),
  }),
);
const cases = fc.record({
  members: fc.array(members, { minLength: 1, maxLength: 5 }),
  hasNamespaces: fc.boolean(),
  many: fc.boolean(),
  indent: fc.constantFrom(0, 2),
});

function decoratorsOf({ kind, nullable, isFlat, hasOddKey, cdata, namespace }, index, isFirstEmbedded) {
  const [shape, mapping] = KINDS[kind];
  const own = mapping(nullable);
  if (isFlat && shape === 'scalar') return [...own, XmlAttribute({ namespace })];
  if (isFlat && isFirstEmbedded) return [...own, Inline({ prefix: `m${index}_` })];
  if (shape === 'list' || shape === 'rows') own.push(XmlList({ entry: `item${index}`, inline: isFlat }));
  return [...own, XmlElement({ cdata, namespace }), ...(hasOddKey ? [SerializedName(`m ${index}`)] : [])];
}

/** An inline list cannot say that it is null. */
function valueOf({ kind, nullable, isNull, isFlat, values }, row) {
  const [shape] = KINDS[kind];
  const mayBeNull = shape === 'scalar' || shape === 'object' || (shape === 'list' && !isFlat);
  return nullable && isNull && mayBeNull && row === 0 ? null : values[row];
}

it(
  'reads the XML that it wrote as it reads the JSON',
  () => {
    const property = fc.property(cases, (description) => {
      const { many, indent, hasNamespaces } = description;
      class Thing {}
      const firstEmbedded = description.members.findIndex(({ kind }) => kind === 'embedded');
      description.members.forEach((member, index) => {
        for (const decorate of decoratorsOf(member, index, index === firstEmbedded))
          decorate(Thing.prototype, `m${index}`);
      });
      const namespaces = hasNamespaces ? [XmlNamespace('urn:thing'), XmlNamespace('urn:a', 'a')] : [];
      for (const decorate of [Writable(), XmlRoot('thing'), ...namespaces]) decorate(Thing);

      const things = [0, 1].map((row) =>
        make(
          Thing,
          Object.fromEntries(description.members.map((member, index) => [`m${index}`, valueOf(member, row)])),
        ),
      );
      const serializer = new Serializer({ strict: true, indent });
      const [fromJson, fromXml] = ['json', 'xml'].map((format) =>
        serializer.deserialize(Thing, serializer.stringify(many ? things : things[0], { format }), {
          format,
        }),
      );
      expect(fromXml).toEqual(fromJson);
    });
    fc.assert(property, { seed: SEED, numRuns: CASES });
  },
  60_000 + CASES * 100,
);
