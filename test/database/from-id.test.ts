import { Column, Entity, JoinColumn, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { AsId, Exclude, ReadOnly, SerializedName, Serializer, Writable } from 'typeorm-serializer';
import { make, rejectionOf, thrownBy } from '../support';
import { useDatabase } from '../support/database';

@Entity()
class Project {
  @PrimaryColumn('int') id;
  @Column('varchar', { unique: true, select: false }) code;
  @Column('varchar') slug;
}

@Entity()
class Desk {
  @PrimaryColumn('int') @SerializedName('level') floor;
  @PrimaryColumn('int') seat;
}

const { dataSource, insert } = useDatabase([Project, Desk]);
beforeAll(async () => {
  await insert(
    Project,
    [1, 2, 3].map((id) => ({ id, code: `c${id}`, slug: `s${id}` })),
  );
  await insert(
    Desk,
    [1, 2].flatMap((floor) => [1, 2].map((seat) => ({ floor, seat }))),
  );
});

const notTwo = (id) => (id === 2 ? undefined : id);
const plain = new Serializer({ dataSource });
const handling = (ids) => new Serializer({ dataSource }).registerRelationHandler(Project, ids);

@Writable()
class Task {
  @Column('int', { nullable: true }) projectId;
  @ManyToOne(() => Project) project;
}

@Writable()
class Guarded {
  @Column('int', { nullable: true }) projectId;
  @ManyToOne(() => Project) @AsId({ fromId: notTwo }) project;
}

describe.each(['deserialize', 'deserializeAsync'])('a foreign key column under fromId, by %s', (method) => {
  /** The issues of a body, each as its path and code. */
  async function issues(serializer, Class, body, into?) {
    try {
      await serializer[method](Class, body, { into });
      return [];
    } catch (error) {
      if (!error.issues) throw error;
      return error.issues.map(({ path, code }) => `${path} ${code}`);
    }
  }

  class Inheriting extends Guarded {}
  class Redeclaring extends Task {
    @AsId({ fromId: notTwo }) declare project;
  }
  class Closed {
    @Column('int') @Writable() projectId;
    @ManyToOne(() => Project) @ReadOnly() project;
  }
  class Hidden {
    @Column('int') @Writable() @Exclude() projectId;
    @ManyToOne(() => Project) @Exclude() project;
  }
  class Keyed {
    @PrimaryColumn('int') @Writable() projectId;
    @ManyToOne(() => Project, { lazy: true }) project;
  }

  it.each([
    ['@AsId', plain, Guarded],
    ['@AsId in a parent class', plain, Inheriting],
    ['@AsId in a subclass', plain, Redeclaring],
    ['a relation handler', handling({ fromId: notTwo }), Task],
    ['a closed relation', handling({ fromId: notTwo }), Closed],
    ['a hidden relation', handling({ fromId: notTwo }), Hidden],
    ['a relation whose column is the primary key', handling({ fromId: notTwo }), Keyed],
  ])('names only the rows that it allows: %s', async (_, serializer, Class) => {
    expect(await issues(serializer, Class, { projectId: 2 })).toEqual(['projectId NOT_FOUND']);
    expect((await serializer[method](Class, { projectId: 3 })).projectId).toBe(3);
  });

  it('leaves `into` as it was, or else in step', async () => {
    const into = make(Guarded, { projectId: 1, project: make(Project, { id: 1 }) });
    expect(await issues(plain, Guarded, { project: 1, projectId: 2 }, into)).toEqual(['projectId NOT_FOUND']);
    expect([into.projectId, into.project.id]).toEqual([1, 1]);
    await plain[method](Guarded, { projectId: 3 }, { into });
    expect([into.projectId, into.project.id]).toEqual([3, 3]);
  });

  it('is refused where fromId gives another row', async () => {
    expect(await issues(handling({ fromId: () => 1 }), Task, { projectId: 2 })).toEqual([
      'projectId NOT_FOUND',
    ]);
  });

  it('passes unasked if it is null, or agrees with `into` or with the sent relation', async () => {
    const fromId = jest.fn((id) => (id === 'mine' ? 2 : undefined));
    const serializer = handling({ fromId });
    expect([
      await issues(serializer, Task, { projectId: null }, make(Task, { projectId: 1 })),
      await issues(serializer, Task, { projectId: 2 }, make(Task, { projectId: 2 })),
      await issues(serializer, Task, { projectId: 2 }, make(Task, { project: make(Project, { id: 2 }) })),
      await issues(serializer, Hidden, { projectId: 2 }, make(Hidden, { projectId: 2 })),
      await issues(serializer, Task, { projectId: 2, project: 'mine' }),
      await issues(serializer, Task, { projectId: 3, project: 'mine' }),
    ]).toEqual([[], [], [], [], [], ['project CONFLICT']]);
    expect(fromId.mock.calls.map(([id]) => id)).toEqual(['mine', 'mine']);
  });

  it('reaches fromId as toId writes it, once for each row', async () => {
    const fromId = jest.fn((id) => notTwo(Number(id.slice(1))));
    const bodies = [{ projectId: 1 }, { projectId: 2 }, { projectId: 1 }];
    expect(await issues(handling({ toId: ({ id }) => `p${id}`, fromId }), Task, bodies)).toEqual([
      '1.projectId NOT_FOUND',
    ]);
    expect(fromId.mock.calls.map(([id]) => id)).toEqual(['p1', 'p2']);
  });

  it('is checked in embeddeds and nested rows', async () => {
    @Entity()
    class Step extends Guarded {
      @PrimaryColumn('int') id;
      @ManyToOne(() => Plan, (plan) => plan.steps) plan;
    }
    @Writable()
    class Plan {
      @Column(() => Guarded) main;
      @OneToMany(() => Step, (step) => step.plan, { cascade: true }) @Writable({ nested: true }) steps;
    }
    const into = make(Plan, { steps: [make(Step, { id: 5, projectId: 1 })] });
    const body = { main: { projectId: 2 }, steps: [{ id: 5, projectId: 2 }, { projectId: 2 }] };
    expect(await issues(plain, Plan, body, into)).toEqual([
      'main.projectId NOT_FOUND',
      'steps.0.projectId NOT_FOUND',
      'steps.1.projectId NOT_FOUND',
    ]);
  });

  it('is checked where another relation writes it', async () => {
    class Twice extends Guarded {
      @ManyToOne(() => Project) @JoinColumn({ name: 'projectId' }) again;
    }
    expect(await issues(plain, Twice, { again: 2 })).toEqual(['again NOT_FOUND']);
    expect(await issues(plain, Twice, { again: 3 })).toEqual([]);
    expect(await issues(plain, Twice, { project: 3, again: 3 })).toEqual([]);
    expect(await issues(plain, Twice, { project: 3, again: 2 })).toEqual([
      'project CONFLICT',
      'again CONFLICT',
    ]);
    expect(await issues(plain, Twice, { project: null, again: 2 })).toEqual(['again NOT_FOUND']);
  });

  describe('of a composite key', () => {
    const fromId = ({ level, seat }) => (level === 2 && seat === 2 ? undefined : { floor: level, seat });
    @Writable()
    class Booking {
      @Column('int', { default: 1 }) deskFloor;
      @Column('int', { nullable: true }) deskSeat;
      @ManyToOne(() => Desk) @AsId({ fromId }) desk;
    }

    it('is checked together with the parts that `into` has', async () => {
      const on = (deskFloor) => make(Booking, { deskFloor, deskSeat: 1 });
      expect([
        await issues(plain, Booking, { deskFloor: 2, deskSeat: 2 }),
        await issues(plain, Booking, { deskFloor: 2, deskSeat: 1 }),
        await issues(plain, Booking, { deskSeat: 2 }, on(2)),
        await issues(plain, Booking, { deskSeat: 2 }, on(1)),
      ]).toEqual([['deskFloor NOT_FOUND'], [], ['deskSeat NOT_FOUND'], []]);
    });

    it('is refused while another part is unknown, unless that stays null', async () => {
      expect([
        await issues(plain, Booking, { deskSeat: 2 }),
        await issues(plain, Booking, { deskFloor: 2 }, new Booking()),
        await issues(plain, Booking, { deskFloor: 2 }),
      ]).toEqual([['deskSeat REQUIRED'], ['deskFloor REQUIRED'], []]);
    });
  });
});

describe('a foreign key column that only an async call can check', () => {
  @Writable()
  class Coded {
    @Column('varchar') projectCode;
    @ManyToOne(() => Project) @JoinColumn({ referencedColumnName: 'code' }) project;
  }
  const fromSlug = (slug) => ({ s1: 1, s3: 3 })[slug];

  it.each([
    ['an async fromId', { fromId: async (id) => notTwo(id) }, Task, 'projectId', [1, 2, 9]],
    ['an async toId', { toId: async ({ id }) => `s${id}`, fromId: fromSlug }, Task, 'projectId', [1, 2, 9]],
    [
      'a toId that reads a column',
      { toId: ({ slug }) => slug, fromId: fromSlug },
      Task,
      'projectId',
      [1, 2, 9],
    ],
    ['a reference to another column', { fromId: notTwo }, Coded, 'projectCode', ['c1', 'c2', 'c9']],
  ])('is checked with %s', async (_, ids, Class, column, values) => {
    const serializer = handling(ids);
    const bodies = values.map((value) => ({ [column]: value }));
    expect(thrownBy(() => serializer.deserialize(Class, bodies[0])).code).toBe('ASYNC_REQUIRED');
    expect((await rejectionOf(serializer.deserializeAsync(Class, bodies))).issues).toEqual(
      [1, 2].map((index) => ({
        path: `${index}.${column}`,
        code: 'NOT_FOUND',
        message: 'There is no such row.',
      })),
    );
  });
});
