import {
  ChildEntity,
  Column,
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
  ViewColumn,
  ViewEntity,
} from 'typeorm';
import { Exclude, Expose, Serializer } from 'typeorm-serializer';
import { range, rejectionOf } from '../support';
import { describeOn, useDatabase } from '../support/database';

/** A query that selects `unshown` fetches whole entities. */
class Row {
  @PrimaryColumn('int') id;
  @Column('int', { default: 0 }) @Exclude() unshown;
}

describe('what the library does not read itself', () => {
  @Entity()
  class Label {
    @PrimaryColumn('int') id;
    @DeleteDateColumn() @Exclude() deletedAt;
    @OneToOne(() => Jar, (jar) => jar.label) @JoinColumn() jar;
  }
  @Entity()
  class Jar extends Row {
    @OneToOne(() => Label, (label) => label.jar) label;
    @RelationId((jar) => jar.label) labelId;
  }
  @Entity()
  class Box extends Row {
    @ManyToMany(() => Label) @JoinTable() labels;
    @RelationId((box) => box.labels, 'label', (query) => query.andWhere('label.id > 1')) lateIds;
  }
  @Entity()
  class Crate extends Row {
    @ManyToMany(() => Label, { eager: true }) @JoinTable() labels;
  }
  @Entity()
  class Bag extends Row {
    @ManyToOne(() => Label) label;
  }
  class Lid {
    @ManyToOne(() => Label, { eager: true }) label;
  }
  @Entity()
  class Pot extends Row {
    @Column(() => Lid) lid;
  }
  @Entity()
  @TableInheritance({ column: { type: 'varchar', name: 'kind' } })
  class Vessel extends Row {
    @ManyToOne(() => Label, { eager: true }) label;
  }
  @ChildEntity()
  class Vase extends Vessel {}
  @ViewEntity({ expression: 'SELECT id, unshown FROM bag' })
  class Keyless {
    @ViewColumn() id;
    @ViewColumn() @Exclude() unshown;
  }

  const { dataSource, manager, insert, watch } = useDatabase([
    Label,
    Jar,
    Box,
    Crate,
    Bag,
    Pot,
    Vessel,
    Vase,
    Keyless,
  ]);
  const serializer = new Serializer({ dataSource });
  const label = { id: 1 };

  beforeAll(async () => {
    await insert(Jar, [{ id: 1 }]);
    await insert(
      Label,
      range(3, (id) => ({ id, jar: id === 1 ? { id } : null })),
    );
    await manager.save(Box, { id: 1, labels: [label, { id: 2 }] });
    await manager.save(Crate, [
      { id: 1, labels: [label, { id: 2 }] },
      { id: 2, labels: [{ id: 3 }] },
    ]);
    await insert(Bag, [{ id: 1, label }]);
    await insert(Pot, [{ id: 1, lid: { label } }]);
    await insert(Vase, [{ id: 1, label }]);
    await manager.softDelete(Label, 3);
  });

  it.each([
    ['an entity without a primary key', Keyless, {}, { id: 1 }],
    ['an eager relation inside an embedded', Pot, {}, { id: 1, lid: { label } }],
    ['an eager relation under single-table inheritance', Vessel, {}, { id: 1, label }],
    ['a @RelationId with a query of its own', Box, {}, { id: 1, lateIds: [2] }],
    ['the @RelationId of an inverse one-to-one', Jar, {}, { id: 1, labelId: 1 }],
    ['loadRelationIds', Bag, { loadRelationIds: true }, { id: 1, label: 1 }],
    [
      'withDeleted beside eager rows',
      Crate,
      { where: { id: 2 }, withDeleted: true },
      { id: 2, labels: [{ id: 3 }] },
    ],
    [
      'a where on an eager list',
      Crate,
      { where: { labels: { id: 2 } } },
      { id: 1, labels: expect.any(Array) },
    ],
  ])('is left to TypeORM: %s', async (_, Class, options, row) => {
    const { result, queries } = await watch(() => serializer.find(Class, options));
    expect(result).toEqual([row]);
    expect(result).toEqual(await serializer.serializeAsync(await manager.find(Class, options)));
    expect(queries[0]).toContain('unshown');
  });

  it('is not in the way if it is not needed', async () => {
    expect(await watch(() => serializer.find(Box, {}, { fields: 'id' }))).toEqual({
      result: [{ id: 1 }],
      queries: [expect.not.stringContaining('unshown')],
    });
  });

  it('is named by explain', () => {
    expect([Keyless, Pot, Bag].map((Class) => serializer.explain(Class).wholeEntities)).toEqual([
      [{ rows: 'Keyless', reason: 'it has no primary key' }],
      [{ rows: 'Pot', reason: 'an embedded has an eager relation' }],
      [],
    ]);
  });
});

describeOn('mariadb')('a spatial column', () => {
  @Entity()
  class Spot extends Row {
    @Column('point') at;
  }
  const { dataSource, insert } = useDatabase([Spot], { legacySpatialSupport: false });

  it('is written as TypeORM gives it', async () => {
    await insert(Spot, [{ id: 1, at: 'POINT(1 2)' }]);
    expect(await new Serializer({ dataSource }).find(Spot)).toEqual([{ id: 1, at: 'POINT(1 2)' }]);
  });
});

describe('a join that fails', () => {
  @Entity({ synchronize: false })
  class Absent extends Row {}
  @Entity()
  class Tray extends Row {
    @OneToMany(() => Cup, (cup) => cup.tray) @Expose() cups;
  }
  @Entity()
  class Cup extends Row {
    @ManyToOne(() => Tray, (tray) => tray.cups) tray;
    @ManyToOne(() => Absent, { createForeignKeyConstraints: false }) @Expose() absent;
  }
  const { dataSource, insert } = useDatabase([Absent, Tray, Cup]);

  it("is reported at its owner's path", async () => {
    await insert(Tray, [{ id: 1 }]);
    expect(await rejectionOf(new Serializer({ dataSource }).find(Tray))).toMatchObject({
      code: 'QUERY_FAILED',
      path: 'cups',
    });
  });
});
