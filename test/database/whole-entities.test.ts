import { AfterLoad, Column, Entity, ManyToOne, PrimaryColumn } from 'typeorm';
import {
  annotate,
  AsId,
  Exclude,
  Expose,
  Needs,
  PostSerialize,
  PreSerialize,
  Reads,
  Serializer,
  Transform,
  view,
  VirtualProperty,
} from 'typeorm-serializer';
import { useDatabase } from '../support/database';

/**
 * Declares a shelf, its book and the book's author, each with a column that is never shown. A query that selects
 * that column fetches whole entities. The book extends `Base`, and `change` adds rules to the three.
 */
function declare(index, { Base = class {}, change = undefined }) {
  @Entity(`author${index}`)
  class Author {
    @PrimaryColumn('int') id;
    @Column('int', { default: 0 }) @Exclude() ofAuthor;
  }
  @Entity(`book${index}`)
  class Book extends Base {
    @PrimaryColumn('int') id;
    @Column('int', { default: 0 }) ofBook;
    @ManyToOne(() => Author) author;
  }
  // A class may not have both rules and `toJSON`.
  if (!Base.prototype.toJSON) annotate(Book, { ofBook: [Exclude()], author: [Expose()] });
  @Entity(`shelf${index}`)
  class Shelf {
    @PrimaryColumn('int') id;
    @Column('int', { default: 0 }) @Exclude() ofShelf;
    @ManyToOne(() => Book) @Expose() book;
  }
  change?.({ Shelf, Book, Author });
  return { Shelf, Book, Author };
}

/** A method of the book with these decorators. */
const method = (...decorators) => ({
  change: ({ Book }) => {
    Book.prototype.extra = () => 1;
    annotate(Book, { extra: decorators });
  },
});
const rules = (members, onClass = []) => ({ change: ({ Book }) => annotate(Book, members, onClass) });
const batch = { batch: (books) => books.map(() => 1) };
const strategy = (reads) => ({
  how: () => ({ exclusion: [{ reads, shouldSkipClass: (_, { object }) => object === null }] }),
});

class Listening {
  @AfterLoad() loaded() {}
}
class Converting {
  toJSON() {
    return { id: this.id };
  }
}
class Accessed {
  @Column('int', { default: 3 }) get pages() {
    return this.stored;
  }
  set pages(value) {
    this.stored = value;
  }
}
class Initialised {
  @Expose() edition = 2;
}
class Unseen {
  edition = 2;
}
class Private {
  #edition = 2;
  @VirtualProperty() @Reads() getEdition() {
    return this.#edition;
  }
}

const CASES = [
  ['no code', {}, ''],
  ['a computed member', method(VirtualProperty()), 'Shelf Book', 'Book.extra has no @Reads'],
  ['a computed member with @Reads', method(VirtualProperty(), Reads('id')), ''],
  [
    'a computed member that fields leaves out',
    { ...method(VirtualProperty()), how: () => ({ omit: 'book.extra' }) },
    '',
  ],
  ['a @Transform', rules({ id: [Transform((id) => id + 1)] }), 'Shelf Book', 'Book.id has no @Reads'],
  ['a @Transform with @Reads', rules({ id: [Transform((id) => id + 1), Reads()] }), ''],
  [
    'a condition',
    rules({ id: [Expose({ if: () => true })] }),
    'Shelf Book',
    'the condition of Book.id has no reads',
  ],
  ['a condition with reads', rules({ id: [Expose({ if: () => true, reads: [] })] }), ''],
  [
    "a class's condition",
    rules({}, [Exclude({ if: () => false })]),
    'Shelf Book',
    'the condition of Book has no reads',
  ],
  ['a pre hook', method(PreSerialize()), 'Shelf Book', 'the hook Book.extra has no @Reads'],
  ['a post hook', method(PostSerialize()), 'Shelf Book Author', 'the hook Book.extra has no @Reads'],
  ['a post hook with @Reads', method(PostSerialize(), Reads()), ''],
  ['a batch', rules({}, [VirtualProperty('extra', batch)]), 'Shelf Book Author', 'Book.extra has no @Reads'],
  ['a batch with reads', rules({}, [VirtualProperty('extra', batch, { reads: [] })]), ''],
  ['a per-object strategy', strategy(undefined), 'Shelf Book Author', 'has no reads'],
  ['a per-object strategy with reads', strategy(['id']), ''],
  [
    'a function in a view',
    { how: ({ Shelf }) => view(Shelf, { book: { author: true, extra: () => 1 } }) },
    'Shelf Book',
    'has no @Reads',
  ],
  [
    'a listener',
    { prepare: (serializer, { Book }) => serializer.on('preSerialize', Book, () => undefined) },
    'Shelf Book',
    'a preSerialize listener of Book',
  ],
  [
    "an entity's handler",
    { prepare: (serializer, { Author }) => serializer.registerHandler(Author, ({ id }) => id) },
    'Shelf Book Author',
    'the handler of Author',
  ],
  [
    "a value's handler",
    { prepare: (serializer) => serializer.registerHandler(Number, (value) => value + 1) },
    '',
  ],
  [
    "a value's handler that takes the context",
    { prepare: (serializer) => serializer.registerHandler(Number, (value, { depth }) => value + depth) },
    'Shelf Book Author',
    'a handler that takes the context',
  ],
  ...[
    ['a default', (value, context = {}) => value + context.depth],
    ['a rest parameter', (value, ...rest) => value + rest[0].depth],
    ['a bound function', ((value, context = {}) => value + context.depth).bind(null)],
    ['arguments', new Function('value', 'return value + arguments[1].depth')],
  ].map(([name, handler]) => [
    `a value's handler that takes the context by ${name}`,
    { prepare: (serializer) => serializer.registerHandler(Number, handler) },
    'Shelf Book Author',
    'a handler that takes the context',
  ]),
  [
    'a toId that takes the context with a default',
    rules({ author: [AsId({ toId: (_, { object } = {}) => object.ofBook })] }),
    'Shelf Book Author',
    'toId',
  ],
  ['a toId', rules({ author: [AsId({ toId: ({ ofAuthor }) => ofAuthor })] }), 'Author', 'toId'],
  [
    'a toId that takes the context',
    rules({ author: [AsId({ toId: (_, { object }) => object.ofBook })] }),
    'Shelf Book Author',
    'toId',
  ],
  [
    "a relation's @Transform with @Reads",
    rules({ author: [Transform(({ ofAuthor }) => ofAuthor), Reads()] }),
    'Author',
    'Book.author',
  ],
  [
    '@Needs with @Reads',
    method(VirtualProperty(), Needs('author'), Reads()),
    'Author',
    'a callback @Needs them',
  ],
  ['toJSON', { Base: Converting }, 'Book', 'Book has toJSON'],
  ['@AfterLoad', { Base: Listening }, 'Book', 'Book has @AfterLoad'],
  [
    "a subscriber's afterLoad",
    {
      prepare: (_, { Book }, { subscribers }) =>
        subscribers.push({ listenTo: () => Book, afterLoad: () => undefined }),
    },
    'Book',
    'a subscriber has afterLoad',
  ],
  [
    "undeclared: 'include'",
    { settings: { undeclared: 'include' } },
    'Shelf Book Author',
    "undeclared: 'include'",
  ],
  ['a getter on a shown column', { Base: Accessed }, 'Shelf Book', 'Book.pages has no @Reads'],
  [
    'a setter on a column that is not shown',
    { Base: Accessed, how: () => ({ omit: 'book.pages' }) },
    'Book',
    'Book.pages has a getter or a setter',
  ],
  ['an initial value that is shown', { Base: Initialised }, 'Book', 'Book.edition has an initial value'],
  ['an initial value that no code sees', { Base: Unseen }, ''],
  [
    'an initial value that a callback could read',
    { Base: Unseen, ...method(VirtualProperty(), Reads()) },
    'Book',
    'Book.edition has an initial value',
  ],
  [
    'a #private field that a callback could read',
    { Base: Private },
    'Book',
    'Book.#edition has an initial value',
  ],
];

const classes = CASES.map(([, options], index) => declare(index, options));
const { dataSource, manager, insert, watch } = useDatabase(classes.flatMap(Object.values));
const CLASS_AT = { Shelf: 'Shelf', 'Shelf.book': 'Book', 'Book.author': 'Author' };

describe('whole entities', () => {
  it.each(
    CASES.map(([name, options, whole, reason], index) => ({
      name,
      options,
      whole,
      reason,
      own: classes[index],
    })),
  )('for $name: $whole', async ({ options, whole, reason, own }) => {
    const { Shelf, Book, Author } = own;
    await insert(Author, [{ id: 3 }]);
    await insert(Book, [{ id: 2, author: { id: 3 } }]);
    await insert(Shelf, [{ id: 1, book: { id: 2 } }]);
    const serializer = new Serializer({ dataSource, strict: false, ...options.settings });
    options.prepare?.(serializer, own, dataSource);
    const how = options.how?.(own);

    const { result, queries } = await watch(() => serializer.find(Shelf, {}, how));
    const loaded = await manager.find(Shelf, { relations: { book: { author: true } } });
    expect(result).toEqual(await serializer.serializeAsync(loaded, how));
    expect(
      Object.keys(own)
        .filter((name) => queries.join().includes(`of${name}`))
        .join(' '),
    ).toBe(whole);

    const { wholeEntities } = serializer.explain(Shelf, how);
    expect([...new Set(wholeEntities.map(({ rows }) => CLASS_AT[rows]))].join(' ')).toBe(whole);
    expect(wholeEntities.map((each) => each.reason).join()).toContain(reason ?? '');
  });
});
