import {
  AfterLoad,
  ChildEntity,
  Column,
  DataSource,
  DeleteDateColumn,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  RelationId,
  TableInheritance,
} from 'typeorm';
import {
  AsId,
  Exclude,
  Expose,
  Groups,
  MaxDepth,
  Needs,
  Serializer,
  VirtualProperty,
  Writable,
} from 'typeorm-serializer';
import { deepFreeze, make, range, rejectionOf, thrownBy } from '../support';
import { driver, useDatabase } from '../support/database';

const byId = { order: { id: 'ASC' } };

describe('what is loaded', () => {
  @Entity()
  @Groups('Default', 'full')
  class Town {
    @PrimaryColumn('varchar') id;
  }
  @Entity()
  @Groups('Default', 'full')
  class Publisher {
    @PrimaryColumn('int') id;
    @Column('varchar') name;
    @ManyToOne(() => Town) @Groups('full') town;
    @OneToMany(() => Book, (book) => book.publisher) @Groups('full') books;
  }
  @Entity()
  @Groups('Default', 'full')
  class Book {
    @PrimaryColumn('int') id;
    @ManyToOne(() => Publisher, (publisher) => publisher.books, { lazy: true }) publisher;
    @ManyToOne(() => Publisher) printer;
    @ManyToOne(() => Town, { lazy: true }) @Exclude() warehouse;
    @ManyToOne(() => Town) @Expose({ if: (book) => book.id === 2 }) @Groups('some') setting;

    @VirtualProperty() @Groups('needy') @Needs('warehouse', 'publisher.town') getRoute({ get }) {
      return `${get('publisher.town')?.id}>${get('warehouse')?.id}`;
    }
  }
  const { dataSource, manager, insert, watch } = useDatabase([Town, Publisher, Book]);
  const serializer = new Serializer({ dataSource });
  const publisher = (n) => ({ id: 1 + (n % 2), name: 'p' });
  const books = (options) => manager.find(Book, { ...byId, ...options });
  const load = async (value, how) => {
    const { result, queries } = await watch(() => serializer.serializeAsync(value, how));
    return [result, queries.length];
  };

  beforeAll(async () => {
    await insert(Town, [{ id: 'oslo' }, { id: "d'or" }]);
    await insert(
      Publisher,
      range(2, (id) => ({ id, name: 'p', town: { id: 'oslo' } })),
    );
    const towns = { warehouse: { id: "d'or" }, setting: { id: 'oslo' } };
    await insert(
      Book,
      range(20, (id) => ({ id, publisher: publisher(id), printer: { id: 1 }, ...towns })),
    );
  });

  it('sends one query for the publishers of 20 books, and changes none of them', async () => {
    const rows = deepFreeze(await books());
    expect(await load(rows)).toStrictEqual([range(20, (id) => ({ id, publisher: publisher(id) })), 1]);
    expect(await serializer.stringifyAsync(rows[0])).toBe('{"id":1,"publisher":{"id":2,"name":"p"}}');
  });

  it("counts a missing need as a forgotten join under onUnloaded: 'error'", async () => {
    const how = { groups: 'needy', onUnloaded: 'error' };
    const unloaded = (relation) => ({
      code: 'UNLOADED_RELATION',
      message: expect.stringContaining(`needs ${relation}, which is not loaded`),
    });
    const [bare] = await books();
    const withTown = (town) => make(Book, { __warehouse__: null, __publisher__: make(Publisher, { town }) });

    expect(thrownBy(() => serializer.serialize(bare, how))).toMatchObject(unloaded('Book.warehouse'));
    expect(thrownBy(() => serializer.serialize(withTown(), how))).toMatchObject(unloaded('Publisher.town'));
    expect(await rejectionOf(serializer.serializeAsync(new Book(), how))).toMatchObject(
      unloaded('Book.warehouse'),
    );
    expect(await rejectionOf(serializer.serializeAsync(bare, { ...how, load: false }))).toMatchObject(
      unloaded('Book.warehouse'),
    );

    expect(await serializer.serializeAsync(bare, how)).toStrictEqual({ route: "oslo>d'or" });
    expect(serializer.serialize(withTown(null), how)).toStrictEqual({ route: 'undefined>undefined' });
    expect(serializer.serialize(bare, 'needy')).toStrictEqual({ route: 'undefined>undefined' });
  });

  it('follows marked relations at any depth, but not straight back', async () => {
    const [result, queries] = await load(await books(), 'full');
    expect([result[0], queries]).toStrictEqual([
      { id: 1, publisher: { ...publisher(1), town: { id: 'oslo' } } },
      1,
    ]);
  });

  it('sends one query per path also where some rows are joined already', async () => {
    const rows = [
      ...(await books({ take: 1, relations: { publisher: true } })),
      ...(await books({ skip: 1, take: 1 })),
    ];
    const expected = range(2, (id) => ({ id, publisher: { ...publisher(id), town: { id: 'oslo' } } }));
    expect(await load(rows, 'full')).toStrictEqual([expected, 2]);
  });

  it('loads an unmarked relation, or one that leads back, only when it is named', async () => {
    const [result, queries] = await load(await books({ take: 1 }), {
      groups: 'full',
      load: ['printer', 'publisher.books'],
      fields: 'printer.id,publisher.books.id',
    });
    expect([result, queries]).toStrictEqual([
      [{ publisher: { books: range(10, (n) => ({ id: 2 * n - 1 })) }, printer: { id: 1 } }],
      3,
    ]);
  });

  it.each([
    [{ groups: 'none' }, {}],
    [{ maxDepth: 0 }, { id: 1 }],
    [{ fields: 'id' }, { id: 1 }],
    [{ fields: 'id,printer' }, { id: 1 }],
    [{ omit: 'publisher' }, { id: 1 }],
    [{ load: false }, { id: 1 }],
    [{ load: ['warehouse'], fields: 'id' }, { id: 1 }],
    [{ groups: 'some' }, {}],
    [{ exclusion: [{ shouldSkipProperty: ({ relation }) => Boolean(relation) }] }, { id: 1 }],
    [{ exclusion: [{ cacheKey: 'p', shouldSkipClass: ({ target }) => target === Publisher }] }, { id: 1 }],
  ])('sends no query under %j', async (how, expected) => {
    expect(await load(await books({ take: 1 }), how)).toStrictEqual([[expected], 0]);
  });

  it('sends none for what is joined, in flight or unsaved', async () => {
    const [joined, inFlight] = [
      await books({ take: 1, relations: { publisher: true } }),
      await books({ take: 1 }),
    ];
    const { result, queries } = await watch(() => {
      void inFlight[0].publisher;
      return serializer.serializeAsync([...joined, ...inFlight, new Book()]);
    });
    expect(result).toStrictEqual([...range(2, () => ({ id: 1, publisher: publisher(1) })), {}]);
    expect(queries).toHaveLength(1);
  });

  it('loads a conditional relation only for the objects that show it', async () => {
    const rows = await books({ take: 3 });
    const { result, queries } = await watch(() =>
      serializer.serializeAsync(rows, { groups: 'some', groupsAt: { setting: [] } }),
    );
    expect(result).toStrictEqual([{}, { setting: { id: 'oslo' } }, {}]);
    expect(queries).toEqual([expect.stringMatching(driver === 'postgres' ? /ANY\(\$1\)/ : /IN \([^,]+\)/)]);
  });

  it('loads ids without rows', async () => {
    const rows = await books({ take: 1 });
    const { result, queries } = await watch(() => serializer.serializeAsync(rows, { relations: 'ids' }));
    expect(result).toStrictEqual([{ id: 1, publisher: 2, printer: 1 }]);
    expect(queries).toEqual(range(2, () => expect.not.stringContaining('name')));
  });

  it('loads rows where a handler needs them', async () => {
    const custom = new Serializer({ dataSource }).registerRelationHandler(
      Publisher,
      ({ id, name }) => name + id,
    );
    expect(await custom.serializeAsync(await books({ take: 1 }))).toStrictEqual([
      { id: 1, publisher: 'p2', printer: 'p1' },
    ]);
  });

  it('loads what a shown member needs, hidden or not', async () => {
    const rows = await books();
    expect(await load(rows, 'needy')).toStrictEqual([range(20, () => ({ route: "oslo>d'or" })), 3]);
    expect((await load(rows, ['needy', 'full']))[1]).toBe(3);
    expect(serializer.serialize(rows[0], 'needy')).toStrictEqual({ route: 'undefined>undefined' });
  });

  it('loads for plain copies', async () => {
    expect(await load({ id: 1 }, { type: Book })).toStrictEqual([{ id: 1, publisher: publisher(1) }, 1]);
  });

  it('refuses bad fields before it sends a query', async () => {
    const rows = await books();
    const { result, queries } = await watch(() =>
      rejectionOf(serializer.serializeAsync(rows, { fields: 'publisher.nope' })),
    );
    expect([result.code, queries]).toEqual(['INVALID_FIELDS', []]);
  });

  it('stops a relation that is too large in the database', async () => {
    const limited = new Serializer({ dataSource, limits: { loadedRows: 5 } });
    const { result, queries } = await watch(() =>
      rejectionOf(limited.serializeAsync(make(Publisher, { id: 1, town: null }), 'full')),
    );
    expect(result).toMatchObject({ code: 'LIMIT_ROWS', path: 'books' });
    expect(queries).toEqual([expect.stringContaining('LIMIT 6')]);
  });

  it('says so when it has no database', async () => {
    const book = make(Town, { id: 'x' });
    const idle = new Serializer({ dataSource: new DataSource({ type: 'sqljs' }) });
    expect(await new Serializer().serializeAsync(book)).toStrictEqual({ id: 'x' });
    expect(await rejectionOf(new Serializer().serializeAsync(await books()))).toMatchObject({
      code: 'NO_DATA_SOURCE',
      path: 'publisher',
    });
    expect((await rejectionOf(idle.serializeAsync(await books()))).message).toContain('initialize()');
    expect(await new Serializer().serializeAsync(await books({ take: 1 }), { manager })).toStrictEqual([
      { id: 1, publisher: publisher(1) },
    ]);
  });

  it("runs in the manager's transaction", async () => {
    const runner = dataSource.createQueryRunner();
    await runner.startTransaction();
    try {
      await runner.manager.insert(Book, { id: 21, publisher: { id: 1 } });
      const write = (how) => serializer.serializeAsync({ id: 21 }, { type: Book, ...how });
      expect(await write({ manager: runner.manager })).toStrictEqual({ id: 21, publisher: publisher(0) });
      // SQLite has one connection, so there everyone sees uncommitted rows.
      if (driver !== 'sqljs') expect(await write({})).toStrictEqual({ id: 21, publisher: null });
    } finally {
      await runner.rollbackTransaction();
      await runner.release();
    }
  });

  it('rejects with the cause and the path of a failed query, and frees its connection', async () => {
    const rows = await books();
    await dataSource.query('ALTER TABLE town RENAME TO gone');
    try {
      // There are more failures here than connections in a pool.
      for (let attempt = 0; attempt < 12; attempt++) {
        const error = await rejectionOf(serializer.serializeAsync(rows, 'full'));
        expect(error).toMatchObject({
          code: 'QUERY_FAILED',
          path: 'publisher',
          cause: { name: 'QueryFailedError' },
        });
      }
    } finally {
      await dataSource.query('ALTER TABLE gone RENAME TO town');
    }
  });
});

describe('recursive relations', () => {
  @Entity()
  class Folder {
    @PrimaryColumn('int') @Groups('one', 'three', 'Default') id;
    @ManyToOne(() => Folder, (folder) => folder.children, { lazy: true }) @Expose() parent;
    @OneToMany(() => Folder, (folder) => folder.parent, { lazy: true })
    @Groups('one', 'three')
    @MaxDepth(3)
    children;
  }
  const { dataSource, manager, insert, watch } = useDatabase([Folder]);
  const load = async (id, how) => {
    const folder = await manager.findOneBy(Folder, { id });
    const { result, queries } = await watch(() => new Serializer({ dataSource }).serializeAsync(folder, how));
    return [result, queries.length];
  };

  beforeAll(() =>
    insert(
      Folder,
      range(6, (id) => ({ id, parent: id > 1 ? { id: id - 1 } : null })),
    ),
  );

  it('sends no query for grandchildren that are not shown', async () => {
    expect(await load(1, { groups: 'one', maxDepth: 1 })).toStrictEqual([
      { id: 1, children: [{ id: 2 }] },
      1,
    ]);
  });

  it('repeats a relation as far as its @MaxDepth, and otherwise not at all', async () => {
    expect(await load(1, 'three')).toStrictEqual([
      { id: 1, children: [{ id: 2, children: [{ id: 3, children: [{ id: 4 }] }] }] },
      3,
    ]);
    expect(await load(6)).toStrictEqual([{ id: 6, parent: { id: 5 } }, 1]);
  });
});

describe('kinds of relations and keys', () => {
  const prefixed = {
    to: (value) => (typeof value === 'string' ? value.replace('#', '') : value),
    from: (value) => `#${value}`,
  };

  @Entity({ orderBy: { weight: 'DESC' } })
  class Tag {
    @PrimaryColumn('varchar', { transformer: prefixed }) slug;
    @Column('int') @Exclude() weight;
    @Column('int', { unique: true }) @Exclude() code;
    @DeleteDateColumn() @Exclude() deletedAt;
    @ManyToMany(() => Cell, (cell) => cell.tags) cells;
    @AfterLoad() check() {
      this.weight.toFixed();
    }
  }
  class Details {
    @Column('int', { default: 0 }) @Exclude() rank;
    @ManyToOne(() => Tag) @JoinColumn({ referencedColumnName: 'code' }) @Expose() badge;
  }
  @Entity()
  class Cell {
    @PrimaryColumn('int') x;
    @PrimaryColumn('varchar') y;
    @Column(() => Details) details;
    @DeleteDateColumn() @Exclude() deletedAt;
    @ManyToMany(() => Tag, (tag) => tag.cells) @JoinTable() tags;
    @OneToMany(() => Piece, (piece) => piece.cell) pieces;
    @OneToOne(() => Flag, (flag) => flag.cell) flag;
  }
  @Entity()
  class Flag {
    @PrimaryColumn('int') id;
    @OneToOne(() => Cell, (cell) => cell.flag) @JoinColumn() cell;
    @ManyToMany(() => Tag) @JoinTable() @Exclude() marks;
    @RelationId((flag) => flag.marks) @Exclude() markIds;
  }
  @Entity()
  @TableInheritance({ column: { type: 'varchar', name: 'kind' } })
  class Piece {
    @PrimaryColumn('int') id;
    @ManyToOne(() => Cell, (cell) => cell.pieces) cell;
  }
  @ChildEntity()
  class King extends Piece {
    @ManyToOne(() => Tag) @AsId() crown;
  }
  @ChildEntity()
  class Pawn extends Piece {}

  const { dataSource, manager, insert, watch } = useDatabase([Tag, Cell, Flag, Piece, King, Pawn]);
  const serializer = new Serializer({ dataSource });
  const cell = { x: 1, y: 'a' };

  beforeAll(async () => {
    await insert(
      Tag,
      ['#a', '#b', '#gone'].map((slug, n) => ({
        slug,
        weight: n,
        code: n,
        deletedAt: n === 2 ? new Date() : null,
      })),
    );
    await insert(Cell, [{ ...cell, details: { badge: { code: 1 } }, deletedAt: new Date() }]);
    await insert(
      Cell,
      range(1200, (x) => ({ x, y: 'b', details: { badge: { code: 2 } } })),
    );
    const junction = dataSource.getMetadata(Cell).findRelationWithPropertyPath('tags')
      .junctionEntityMetadata.tableName;
    await dataSource.query(
      `INSERT INTO ${junction} VALUES (1, 'a', 'a'), (1, 'a', 'b'), (1, 'a', 'gone'), (2, 'b', 'a')`,
    );
    await insert(Flag, [
      { id: 1, cell },
      { id: 2, cell: { x: 2, y: 'b' } },
    ]);
    await insert(King, [{ id: 1, cell, crown: { slug: 'a' } }]);
    await insert(Pawn, [
      { id: 2, cell },
      { id: 3, cell: { x: 2, y: 'b' } },
    ]);
  });

  it('loads all four kinds for a soft-deleted owner, in the default order and without deleted targets', async () => {
    const owner = await manager.findOne(Cell, { where: cell, withDeleted: true });
    expect(await serializer.serializeAsync(owner, { load: 'tags,pieces,flag' })).toStrictEqual({
      ...cell,
      details: { badge: { slug: '#b' } },
      tags: [{ slug: '#b' }, { slug: '#a' }],
      pieces: [{ id: 1, crown: '#a' }, { id: 2 }],
      flag: { id: 1 },
    });
    expect(await serializer.serializeAsync(owner, { relations: 'ids' })).toStrictEqual({
      ...cell,
      details: { badge: '#b' },
      tags: ['#b', '#a'],
      pieces: [1, 2],
      flag: 1,
    });
  });

  it('loads from the other sides', async () => {
    const value = [await manager.findOneBy(Tag, { weight: 0 }), ...(await manager.find(Flag, byId))];
    const { result, queries } = await watch(() => serializer.serializeAsync(value, { relations: 'ids' }));
    expect(result).toStrictEqual([
      { slug: '#a', cells: [{ x: 2, y: 'b' }] },
      { id: 1, cell: null },
      { id: 2, cell: { x: 2, y: 'b' } },
    ]);
    expect(queries).toHaveLength(2);
    const rows = await watch(() => serializer.serializeAsync(value[2], { load: 'cell', fields: 'cell.x' }));
    expect([rows.result, rows.queries.length]).toStrictEqual([{ cell: { x: 2 } }, 1]);
  });

  it('shares a query among the subclasses of a table', async () => {
    const pieces = await manager.find(Piece, byId);
    const { result, queries } = await watch(() => serializer.serializeAsync(pieces, { relations: 'ids' }));
    expect(result).toStrictEqual([
      { id: 1, cell: null, crown: '#a' },
      { id: 2, cell: null },
      { id: 3, cell: { x: 2, y: 'b' } },
    ]);
    expect(queries).toHaveLength(2);
  });

  it('splits many composite keys into chunks', async () => {
    const cells = await manager.find(Cell, { order: { x: 'ASC' } });
    const { result, queries } = await watch(() =>
      serializer.serializeAsync(cells, { load: 'pieces', fields: 'pieces,details' }),
    );
    expect(result).toStrictEqual(
      range(1200, (x) => ({ details: { badge: null }, pieces: x === 2 ? [{ id: 3 }] : [] })),
    );
    expect(queries).toHaveLength(6);
  });
});

describe('eager relations', () => {
  @Entity()
  class Skill {
    @PrimaryColumn(driver === 'mariadb' ? 'char' : 'character', { length: 5 }) id;
  }
  @Entity()
  class Smith {
    @PrimaryColumn('int') id;
    @ManyToMany(() => Skill, { eager: true }) @JoinTable() @Exclude() skills;
    @VirtualProperty() getSkillCount() {
      return this.skills.length;
    }
  }
  @Entity()
  class Forge {
    @PrimaryColumn('int') id;
    @ManyToMany(() => Smith, { lazy: true }) @JoinTable() @Writable() smiths;
    @ManyToOne(() => Skill) @Writable() @Exclude() trade;
  }
  const { dataSource, manager, watch } = useDatabase([Skill, Smith, Forge]);
  const serializer = new Serializer({ dataSource });
  const expected = [{ id: 1, skillCount: 2 }];

  it('come with loaded rows and with references, in the same query', async () => {
    const smith = await manager.save(Smith, {
      id: 1,
      skills: await manager.save(Skill, [{ id: 'ab' }, { id: 'cd' }]),
    });
    await manager.save(manager.create(Forge, { id: 1, smiths: [smith] }));
    const { result, queries } = await watch(() => serializer.serializeAsync({ id: 1 }, { type: Forge }));
    expect([result.smiths, queries.length]).toStrictEqual([expected, 1]);
    expect(
      serializer.serialize(await serializer.deserializeAsync(Forge, { smiths: [1], trade: 'ab' })).smiths,
    ).toStrictEqual(expected);
  });
});
