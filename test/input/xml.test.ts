import { parseXml, XmlError } from '@rgrove/parse-xml';
import {
  ChildEntity,
  Column,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  PrimaryColumn,
  TableInheritance,
} from 'typeorm';
import {
  AsId,
  DefinitionError,
  Discriminator,
  Exclude,
  Inline,
  Parse,
  SerializedName,
  Serializer,
  Type,
  Writable,
  XmlAttribute,
  XmlElement,
  XmlList,
  XmlNamespace,
  XmlRoot,
  XmlValue,
} from 'typeorm-serializer';
import { issuesOf, make, thrownBy } from '../support';

@Entity()
class Maker {
  @PrimaryColumn('int') @XmlAttribute() id;
}
class Price {
  @Column('varchar') @XmlAttribute() currency;
  @Column('float') @XmlValue() amount;
}
class Size {
  @Writable() width: number;
  @Writable() loose;
}
@Entity()
@Writable()
@XmlRoot('lamp')
class Lamp {
  @PrimaryColumn('int') @XmlAttribute() id;
  @Column('varchar', { nullable: true }) name;
  @Column('int', { nullable: true }) stock;
  @Column('varchar', { nullable: true, default: 'white' }) @XmlAttribute() colour;
  @Column('int', { array: true, nullable: true }) @XmlList({ entry: 'watt' }) watts;
  @Column('simple-array') @XmlList({ entry: 'tag', inline: true }) tags;
  @Column('boolean', { default: false }) @SerializedName('in stock') live;
  @Column('simple-json', { nullable: true }) extra;
  @Column('simple-json', { nullable: true }) @Writable() @Type(() => Size) size;
  @Column('varchar', { default: '' }) @Exclude() secret;
  @ManyToOne(() => Maker) @AsId() maker;
  @ManyToMany(() => Maker) @JoinTable() @Writable() sellers;
}

const serializer = new Serializer({ strict: true });
const read = (xml, options = {}, type = Lamp) =>
  serializer.deserialize(type, xml, { format: 'xml', ...options });
const inside = (content) => read(`<lamp>${content}</lamp>`, { into: new Lamp() });

it('reverses the decorators, and turns text into the type of each column', () => {
  const xml = `
    <?xml version="1.0"?>
    <!-- A comment. -->
    <lamp id="9" colour="red" xmlns:i="http://www.w3.org/2001/XMLSchema-instance" i:schemaLocation="a b">
      <tag>a</tag>
      <name> <![CDATA[<Arc>]]> &amp; &#233; </name>
      <stock>
        3
      </stock>
      <watts><watt> 40 </watt><watt i:nil="true"/></watts>
      <tag>b</tag>
      <entry key="in stock">TRUE</entry>
      <maker>4</maker>
      <sellers>
        <entry id="5"/>
        <entry>6</entry>
      </sellers>
    </lamp>`;
  const expected = {
    ...{ colour: 'red', tags: ['a', 'b'], name: ' <Arc> & é ', stock: 3, watts: [40, null], live: true },
    ...{ maker: { id: 4 }, sellers: [{ id: 5 }, { id: 6 }] },
  };
  const utf16 = (text) => Buffer.from(text, 'utf16le');
  const bare = xml.trim();
  for (const input of [
    xml,
    xml.replaceAll('\n', '\r\n'),
    xml.replaceAll('\n', '\r'),
    Buffer.from(`\uFEFF${xml}`),
    utf16(bare),
    utf16(`\uFEFF${bare}`),
    utf16(bare).swap16(),
    utf16(`\uFEFF${bare}`).swap16(),
  ])
    expect(read(input)).toEqual(expected);
});

it('tells empty from null', () => {
  expect(inside('<name/><stock/><watts>\n</watts><sellers/>')).toEqual({
    name: '',
    stock: null,
    watts: [],
    sellers: [],
  });
  expect(inside('<watts>7</watts>')).toEqual({ watts: [7] });
});

it('takes a missing attribute for null and a missing inline list for empty, except in an update', () => {
  expect(read('<lamp/>')).toEqual({ colour: null, tags: [] });
  expect(read('<lamp/>', { into: make(Lamp, { colour: 'red', tags: ['a'] }) })).toEqual({
    colour: 'red',
    tags: ['a'],
  });
});

it("reads an object's own text, also inlined and among indented elements", () => {
  @Writable()
  class Offer {
    @Column(() => Price) price;
    @Column(() => Price) @Inline({ prefix: 'old_' }) old;
    @Column('int') @Parse((text) => text.replace(' pcs', '')) count;
  }
  const xml =
    '<result old_currency="USD">\n  2\n  <price currency="EUR">1.5</price>\n  <count>3 pcs</count>\n</result>';
  expect(read(xml, {}, Offer)).toEqual({
    price: { currency: 'EUR', amount: 1.5 },
    old: { currency: 'USD', amount: 2 },
    count: 3,
  });
});

it('picks a subclass by its discriminator', () => {
  @Entity()
  @TableInheritance({ column: 'kind' })
  @Discriminator()
  @Writable()
  class Pet {
    @PrimaryColumn('int') id;
  }
  @ChildEntity()
  class Cat extends Pet {
    @Column('int', { nullable: true }) @XmlAttribute() lives;
  }
  @ChildEntity()
  class Dog extends Pet {
    @Column('int', { nullable: true }) @XmlAttribute() tricks;
  }
  const pets = [make(Cat, { lives: 9 }), make(Dog, { tricks: null })];
  const xml = serializer.stringify(pets, { format: 'xml' });
  expect(read(xml, {}, Pet)).toStrictEqual(pets);
});

it('reads a list, as the library or a person writes it', () => {
  const namesIn = (xml, options = {}) => read(xml, options).map(({ name }) => name);
  expect(namesIn('<result><entry><name>a</name></entry></result>')).toEqual(['a']);
  expect(namesIn('<lamps count="2"><lamp><name>a</name></lamp><lamp><name>b</name></lamp></lamps>')).toEqual([
    'a',
    'b',
  ]);
  expect(namesIn('<all><item><name>a</name></item></all>', { many: true })).toEqual(['a']);
  expect(namesIn('<result/>')).toEqual([]);
  expect(issuesOf(() => read('<lamp><name>a</name></lamp>', { many: true }))).toEqual(['TYPE']);
  expect(issuesOf(() => read('<result><entry/></result>', { many: false }))).toEqual(['TYPE']);
});

it.each([
  ['<secret>x</secret><nope/>', 'secret UNKNOWN_KEY', 'nope UNKNOWN_KEY'],
  ['<name>a</name><name>b</name>', 'name DUPLICATE'],
  ['<name xmlns:i="http://www.w3.org/2001/XMLSchema-instance" i:nil="true">a</name>', 'name TYPE'],
  ['<watts><watt xmlns="urn:other">1</watt></watts>', 'watts.0 TYPE'],
  ['<name><b>a</b></name><stock>1,5</stock>', 'name TYPE', 'stock FORMAT'],
  ['<watts><volt>1</volt></watts>', 'watts.0 TYPE'],
  ['<sellers><id>1</id></sellers>', 'sellers.0 TYPE'],
  ['<extra><a>1</a></extra>', 'extra TYPE'],
  ['<size><width>1</width><loose>1</loose></size>', 'size.loose TYPE'],
  ['stray <name>a</name>', 'TYPE'],
  ['<x:name xmlns:x="urn:other">a</x:name>', 'x:name UNKNOWN_KEY'],
  ['<__proto__><polluted>1</polluted></__proto__>', '__proto__ UNKNOWN_KEY'],
])('refuses %s', (content, ...issues) => {
  expect(issuesOf(() => inside(content))).toEqual(issues);
});

it('gives a JSON column the types of its class', () => {
  expect(inside('<size><width>2</width></size>').size).toEqual({ width: 2 });
});

it.each([
  [
    '\n<lamp>\r\n<name>hunter2</nam></lamp>',
    'Look at line 3. At column 14: Missing end tag for element name.',
  ],
  ['<lamp><name>a&hunter2;</name></lamp>', 'Look at line 1. At column 14: An & must be written as &amp;'],
  ['<!DOCTYPE lamp [<!ENTITY e "hunter2">]><lamp><name>&e;</name></lamp>', 'No entity of a DTD is known'],
  ['<lamp><x:name>hunter2</x:name></lamp>', 'Look at line 1. The prefix "x" is not declared.'],
  ['<lamp>😀hunter2\v</lamp>', 'At column 15: Invalid character.'],
  ['<lamp>hunter2&#0;</lamp>', 'At column 14: An & must'],
  ['<lamp a="hunter2" a=""/>', 'Duplicate attribute: a.'],
  ['<lamp><a xmlns:x="u"/>\n<x:b/></lamp>', 'Look at line 2. The prefix "x" is not declared.'],
  ['{"name":"hunter2"}', 'Root element is missing'],
  [' ', 'It is empty, but must be XML.'],
  [{ lamp: {} }, 'Must be XML, as text or bytes.'],
  [Buffer.from('<?xml version="1.0" encoding="ISO-8859-1"?><lamp>Ã©</lamp>', 'latin1'), 'is in ISO-8859-1'],
])('names the cause for %p', (input, cause) => {
  const { message, statusCode } = thrownBy(() => read(input));
  expect([message, statusCode]).toEqual([expect.stringContaining(cause), 400]);
  expect(message).not.toContain('hunter2');
});

it('has the limits of JSON', () => {
  const small = new Serializer({ strict: true, limits: { depth: 3, inputBytes: 250_000 } });
  const codeOf = (xml) => thrownBy(() => small.deserialize(Lamp, xml, { format: 'xml' })).code;
  const nested = (depth) => '<a>'.repeat(depth) + '</a>'.repeat(depth);
  expect([nested(4), nested(5), nested(30_000), nested(40_000)].map(codeOf)).toEqual([
    'INVALID_INPUT',
    'LIMIT_DEPTH',
    'LIMIT_DEPTH',
    'LIMIT_INPUT',
  ]);
});

it('reads and refuses what a conforming parser does, whichever character is changed', () => {
  class Note {
    @Writable() @Column('text', { nullable: true }) @XmlAttribute() by;
    @Writable() @Column('text', { nullable: true }) text;
  }
  const sample =
    `<?xml version="1.0" encoding='UTF-8' standalone="no"?>\r\n<!DOCTYPE n SYSTEM "n" [<!ENTITY e "]">]><!-- c -->` +
    `<n by = 'a\t\r\n&#10;"'><text >&lt;&#xE9;😀\r\r\n]]<![CDATA[<&]]><?p i?>.<!---->é</text ></n>\n<?p?>`;
  const outcomeOf = (work) => {
    try {
      return work();
    } catch (error) {
      return error instanceof XmlError || error.issues[0].code === 'SYNTAX' ? 'malformed' : 'no note';
    }
  };
  const ours = (xml) => ({ ...read(xml, {}, Note) });
  expect(ours(sample)).toEqual({ by: 'a  \n"', text: '<é😀\n\n]]<&.é' });
  for (let at = 1; at < sample.length; at++) {
    for (const put of ['', '<', '>', '&', '"', '-', ' ']) {
      const xml = sample.slice(0, at) + put + sample.slice(at + 1);
      const root = outcomeOf(() => parseXml(xml).root);
      const note = outcomeOf(() => ours(xml));
      expect([xml, note === 'malformed']).toEqual([xml, root === 'malformed']);
      if (typeof note === 'string') continue;
      const { text } = root.children.find(({ name }) => name === 'text');
      expect([xml, note]).toEqual([xml, { by: root.attributes.by, text }]);
    }
  }
});

it('matches names by their namespace, whatever the prefix', () => {
  @Writable()
  @XmlNamespace('urn:feed')
  @XmlNamespace('urn:dc', 'dc')
  class Feed {
    @Column('text') title;
    @Column('text') @XmlElement({ namespace: 'urn:dc' }) creator;
    @Column('text') @XmlAttribute({ namespace: 'urn:link' }) href;
  }
  const feed = make(Feed, { title: 't', creator: 'c', href: 'h' });
  const other =
    '<f:r xmlns:f="urn:feed" xmlns:l="urn:link" l:href="h"><f:title>t</f:title><creator xmlns="urn:dc">c</creator></f:r>';
  expect([read(serializer.stringify(feed, { format: 'xml' }), {}, Feed), read(other, {}, Feed)]).toEqual([
    feed,
    feed,
  ]);
  expect(issuesOf(() => read('<r><creator>c</creator></r>', { into: feed }, Feed))).toEqual([
    '{}creator UNKNOWN_KEY',
  ]);
});

it('says so where two inline lists cannot be told apart', () => {
  @Writable()
  class Twins {
    @Column('simple-array') @XmlList({ inline: true }) left;
    @Column('simple-array') @XmlList({ inline: true }) right;
  }
  expect(() => read('<result/>', {}, Twins)).toThrow(DefinitionError);
});

it('asks for many where a list cannot be told from an inline list', () => {
  @Writable()
  class Bag {
    @Column('simple-array') @XmlList({ inline: true }) tags;
  }
  const two = '<result><entry/><entry/></result>';
  expect(issuesOf(() => read(two, {}, Bag))).toEqual(['SYNTAX']);
  expect(read(two, { many: true }, Bag)).toEqual([{ tags: [] }, { tags: [] }]);
  expect(read('<result><entry>a</entry></result>', {}, Bag)).toEqual({ tags: ['a'] });
});

it('keeps apart the members that share a name', () => {
  @Writable()
  class Channel {
    @Column('text') link = 'a';
    @Column('text') @SerializedName('atom:link') @XmlElement({ namespace: 'urn:atom' }) self = 'b';
    @Column('int') @XmlAttribute() size = 1;
    @Column('simple-array') @XmlList({ entry: 'size', inline: true }) sizes = ['S'];
    @Column('text') @XmlValue() words = '';
  }
  const channel = make(Channel, { link: 'c', self: 'd', size: 2, sizes: ['M'], words: 'w' });
  const xml = serializer.stringify(channel, { format: 'xml' });
  expect(xml).toContain('<link>c</link><ns1:link xmlns:ns1="urn:atom">d</ns1:link>');
  expect(read(xml, {}, Channel)).toEqual(channel);
  expect(read('<result>\n</result>', { into: channel }, Channel).words).toBe('w');
});
