import fc from 'fast-check';
import { SaxesParser } from 'saxes';
import {
  Exclude,
  ExclusionPolicy,
  Expose,
  Inline,
  PostSerialize,
  SerializedName,
  Serializer,
  SkipWhenEmpty,
  Transform,
  VirtualProperty,
  XmlAttribute,
  XmlElement,
  XmlList,
  XmlNamespace,
  XmlRoot,
  XmlValue,
} from 'typeorm-serializer';
import { make, thrownBy } from '../support';

const serializer = new Serializer();
const NIL = 'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:nil="true"';

/** The elements of a document, as a strict parser reads them. It throws on anything that is not well formed. */
function parse(text) {
  const elements = [];
  const parser = new SaxesParser({ xmlns: true });
  parser.on('opentag', ({ name, attributes }) => elements.push({ name, text: '', attributes }));
  parser.on('text', (content) => elements.length > 0 && (elements.at(-1).text += content));
  parser.write(text).close();
  return elements;
}

function xml(value) {
  const text = serializer.stringify(value, { format: 'xml' });
  parse(text);
  return text.replace('<?xml version="1.0" encoding="UTF-8"?>\n', '');
}

class Price {
  @XmlAttribute() currency = 'EUR';
  @XmlValue() amount = 1.5;
}

describe('XML', () => {
  it('has a default shape', () => {
    expect(xml([{ a: 1, list: [true, null], empty: {} }])).toBe(
      `<result><entry><a>1</a><list><entry>true</entry><entry ${NIL}/></list><empty/></entry></result>`,
    );
    expect(xml('a')).toBe('<result>a</result>');
  });

  it('follows the decorators, also through inlining, hooks and context.serialize', () => {
    class Stamp {
      @XmlAttribute() by = 'me';
    }
    @XmlRoot('product')
    class Product {
      @XmlAttribute() @SerializedName('sku') id = 7;
      @XmlAttribute() none = null;
      @Exclude() cost = 1;
      @Inline() stamp = new Stamp();
      @XmlList({ entry: 'tag' }) tags = ['a'];
      @XmlList({ entry: 'price', inline: true }) prices = [new Price(), new Price()];
      @VirtualProperty() getBest({ serialize }) {
        return serialize(new Price());
      }
      @PostSerialize() add(output) {
        output.added = new Price();
      }
    }
    const price = (name) => `<${name} currency="EUR">1.5</${name}>`;
    expect(xml(new Product())).toBe(
      `<product sku="7" by="me"><tags><tag>a</tag></tags>${['price', 'price', 'best', 'added'].map(price).join('')}</product>`,
    );
  });

  it('is written after awaiting too', async () => {
    expect(
      await serializer.stringifyAsync(make(Price, { amount: Promise.resolve(2) }), { format: 'xml' }),
    ).toContain('<result currency="EUR">2</result>');
  });

  it('gives any text and any key back to a parser, or else a clear error', () => {
    const awkward = fc.constantFrom(
      '<',
      '&',
      '"',
      ']]>',
      '\r\n',
      '\t',
      ':',
      'xml',
      '\u0085',
      '\0',
      '\ud800',
      '\uffff',
      '😀',
      'é',
      'a',
      '1',
      ' ',
    );
    const text = fc.oneof(fc.string({ unit: awkward, maxLength: 4 }), fc.string({ unit: 'binary' }));
    fc.assert(
      fc.property(text, text, (key, value) => {
        const write = () =>
          serializer.stringify({ [key]: make(Price, { currency: value, amount: value }) }, { format: 'xml' });
        if (
          [...key, ...value].some(
            (each) => /[\p{Cs}\ufffe\uffff]/u.test(each) || (each < ' ' && !'\t\n\r'.includes(each)),
          )
        ) {
          return void expect(thrownBy(write).code).toBe('INVALID_VALUE');
        }
        const [, { name, attributes, text: content }] = parse(write());
        expect([attributes.key?.value ?? name, attributes.currency.value, content]).toEqual([
          key,
          value,
          value,
        ]);
      }),
      { seed: 1, numRuns: 1000 },
    );
  });

  it('refuses an attribute that is no scalar, and a name that XML does not allow', () => {
    @XmlRoot('a b')
    class Spaced {}
    expect(() => xml(make(Price, { currency: [] }))).toThrow(
      'Price.currency cannot be written as XML: it must be text, a number or a boolean.',
    );
    expect(thrownBy(() => xml(make(Price, { notes: [{ text: '\0' }] })))).toMatchObject({
      path: 'notes',
      message: expect.stringContaining('Price'),
    });
    expect(thrownBy(() => xml(new Spaced())).code).toBe('INVALID_VALUE');
  });
});

describe('XML namespaces and CDATA', () => {
  it('uses the prefixes that classes declare, and makes up those that are missing', () => {
    @XmlNamespace('urn:other', 'dc')
    class Rebound {
      @XmlElement({ namespace: 'urn:dc' }) a = 1;
    }
    class Item {
      @XmlElement({ namespace: 'urn:dc' }) @XmlList({ entry: 'name' }) creators = ['c'];
      @XmlAttribute({ namespace: 'urn:feed' }) rank = 1;
      @XmlAttribute({ namespace: 'http://www.w3.org/XML/1998/namespace' }) lang = 'en';
    }
    @XmlNamespace('urn:feed')
    @XmlNamespace('urn:dc', 'dc')
    class Feed {
      @XmlElement({ namespace: 'urn:feed' }) item = new Item();
      @XmlElement({ namespace: 'urn:dc' }) rebound = new Rebound();
    }
    expect(xml(new Feed())).toBe(
      '<result xmlns="urn:feed" xmlns:dc="urn:dc">' +
        '<item xmlns:ns1="urn:feed" ns1:rank="1" xml:lang="en"><dc:creators><dc:name>c</dc:name></dc:creators></item>' +
        '<ns1:rebound xmlns:dc="urn:other" xmlns:ns1="urn:dc"><ns1:a>1</ns1:a></ns1:rebound></result>',
    );
  });

  it('keeps text from ending its section', () => {
    class Post {
      @XmlElement({ cdata: true }) body = '<p>]]>\r';
      @XmlElement({ cdata: true }) data = { list: ['&', 1] };
    }
    expect(xml(new Post())).toBe(
      '<result><body><![CDATA[<p>]]]]><![CDATA[>]]>&#13;<![CDATA[]]></body>' +
        '<data><list><entry><![CDATA[&]]></entry><entry>1</entry></list></data></result>',
    );
  });

  it('refuses decorators that contradict each other or XML', () => {
    @XmlNamespace('urn:a', 'xmlns')
    class Wrong {
      @XmlElement({ cdata: true }) @XmlAttribute() a = 1;
      @XmlElement({ namespace: 'urn:a' }) @XmlValue() b = 1;
    }
    expect(() => xml(new Wrong())).toThrow(/The prefix must be[^]*a: @XmlElement and[^]*b: @XmlValue has no/);
  });
});

describe('indent', () => {
  it('lays out JSON and XML, and leaves text as it is', () => {
    const value = { list: [new Price()], text: ' a ' };
    expect(serializer.stringify(value, { indent: '\t' })).toBe(
      JSON.stringify(serializer.serialize(value), null, '\t'),
    );
    expect(serializer.stringify(value, { format: 'xml', indent: 2 }).split('\n').slice(1)).toEqual([
      '<result>',
      '  <list>',
      '    <entry currency="EUR">1.5</entry>',
      '  </list>',
      '  <text> a </text>',
      '</result>',
    ]);
  });

  it('is refused where it would do nothing, unless it is a setting', () => {
    expect(() => serializer.stringify([], { format: 'ndjson', indent: 2 })).toThrow(
      'has no use for the option "indent"',
    );
    expect(() => serializer.stringify([], { csv: { bom: true } })).toThrow('has no use for the option "csv"');
    expect(() => serializer.stringify([], { indent: 11 })).toThrow('up to 10');
    expect(new Serializer({ indent: 2 }).stringify([{ a: 1 }], { format: 'ndjson' })).toBe('{"a":1}\n');
  });
});

describe('registerFormat', () => {
  it('shows a visitor the finished result, with its metadata', () => {
    const custom = new Serializer().registerFormat('outline', () => ({
      scalar: (value, { property }) => `${property?.name ?? '?'}=${value}`,
      list: (items) => `(${items})`,
      object: (members, { key }, metadata) => `${key ?? ''}:${metadata?.name ?? ''}{${members}}`,
      finish: (root) => `${root}.`,
    }));
    expect(custom.stringify({ one: new Price(), more: [1] }, { format: 'outline' })).toBe(
      ':{one:Price{currency=EUR,amount=1.5},(?=1)}.',
    );
    expect(() => custom.stringify(1, { format: 'outlin' })).toThrow('Did you mean "outline"?');
  });

  it("keeps a visitor's error as the cause", () => {
    const broken = new Serializer({ format: 'broken' }).registerFormat('broken', () => ({}));
    expect(thrownBy(() => broken.stringify(1))).toMatchObject({
      code: 'CALLBACK_FAILED',
      cause: expect.any(TypeError),
    });
  });
});

describe('a visitor', () => {
  /** Records its calls as `path=value`, `path[]` and `path{}`. */
  function recording(calls) {
    const pathOf = (at) => (at.parent ? [pathOf(at.parent), at.key ?? '#'].filter(Boolean).join('.') : '');
    const parents = new Map();
    const note = (at, text, children = []) => {
      calls.push(pathOf(at) + text);
      parents.set(at, at.parent);
      if (children.some((child) => parents.get(child) !== at)) throw new Error('A child has another parent.');
      return at;
    };
    return new Serializer().registerFormat('calls', () => ({
      scalar: (value, at) => note(at, `=${value}`),
      list: (items, at) => note(at, '[]', items),
      object: (members, at) => note(at, '{}', members),
      finish: () => '',
    }));
  }

  it('is given each value while the walk is under way', () => {
    const calls = [];
    @ExclusionPolicy('all')
    class Steps {
      @Expose() first = [1];
      @VirtualProperty() getSecond() {
        return calls.push('computed');
      }
    }
    recording(calls).stringify(new Steps(), { format: 'calls' });
    expect(calls).toEqual(['first.#=1', 'first[]', 'computed', 'second=3', '{}']);
  });

  it('never sees a value that is dropped afterwards', () => {
    class Inner {
      @Expose() kept = 1;
      @Expose() removed = { deep: 'secret' };
      @PostSerialize() remove(output) {
        delete output.removed;
      }
    }
    @ExclusionPolicy('all')
    class Outer {
      @Expose() inner = new Inner();
      @Expose() @SkipWhenEmpty() empty = [];
      @Expose() @Transform('values') values = { key: 2 };
    }
    const calls = [];
    recording(calls).stringify(new Outer(), { format: 'calls' });
    expect(calls).toEqual(['inner.kept=1', 'inner{}', 'values.#=2', 'values[]', '{}']);
  });

  it('sees keys that are numbers in the order of the result', () => {
    class Ranked {
      @Expose() name = 'n';
      @Expose() @SerializedName('1') first = new Map([
        [10, 'ten'],
        [2, 'two'],
      ]);
    }
    const calls = [];
    recording(calls).stringify(new Ranked(), { format: 'calls' });
    expect(calls).toEqual(['1.2=two', '1.10=ten', '1{}', 'name=n', '{}']);
  });

  it('sees awaited values in the order of the result', async () => {
    const calls = [];
    const value = { a: 1, list: [{ b: 2, late: Promise.resolve({ c: 3 }), d: 4 }], e: 5 };
    await recording(calls).stringifyAsync(value, { format: 'calls' });
    expect(calls).toEqual([
      'a=1',
      'list.#.b=2',
      'list.#.late.c=3',
      'list.#.late{}',
      'list.#.d=4',
      'list.#{}',
      'list[]',
      'e=5',
      '{}',
    ]);
  });
});
