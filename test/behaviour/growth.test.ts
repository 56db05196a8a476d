import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { Exclude, Expose, from, Serializer, Transform, view, VirtualProperty } from 'typeorm-serializer';
import { checkAhead } from '../../src/calls/methods/check-ahead';
import { Calls } from '../../src/calls/options/calls';
import { PathFollower } from '../../src/plan/paths/path-follower';
import { LazyPlanner } from '../../src/plan/planner';
import { setupOf } from '../../src/serializer';
import { make, range, thrownBy } from '../support';
import { useDatabase } from '../support/database';

const serializer = new Serializer();

describe('cycles far from the root', () => {
  @Entity()
  class Step {
    @PrimaryColumn('int') id;
    @Column('text') name = 'step';
    @ManyToOne(() => Step) back;
    @OneToMany(() => Step, 'back') next;
  }
  class LateStep extends Step {
    @Transform(async (steps) => steps) next = undefined;
  }

  /** Two lines that part at step 100, on which each step points back at an ancestor. */
  function forkOf(Class) {
    const lineBelow = (above, count, firstId) => {
      const line = [...above];
      for (const id of range(count, (n) => firstId + n)) {
        const step = make(Class, { id, next: [], back: line[(id * id * 7919 + 13) % line.length] });
        line.at(-1)?.next.push(step);
        line.push(step);
      }
      return line;
    };
    const trunk = lineBelow([], 100, 0);
    const [left, right] = [lineBelow(trunk, 140, 1000), lineBelow(trunk, 140, 2000)];
    // Seen from the end of one line, the steps of the other are no ancestors.
    right.at(-1).back = left[100];
    return trunk[0];
  }

  const expectedOf = (step, above = []) => {
    if (above.includes(step)) return { id: step.id };
    const below = (other) => expectedOf(other, [...above, step]);
    return {
      ...{ id: step.id, name: 'step' },
      ...(step.back && { back: below(step.back) }),
      next: step.next.map(below),
    };
  };
  const deep = new Serializer({ limits: { depth: 2000 } });
  // One line per object gives a short diff. That of the nested data would be indented hundreds of levels deep.
  const linesOf = (json) => json.split(/(?={)/);

  it('ends them on each line, and takes no object of another line for an ancestor', () => {
    const root = forkOf(Step);
    expect(linesOf(deep.stringify(root))).toEqual(linesOf(JSON.stringify(expectedOf(root))));
  });

  it('does so when the lines take turns', async () => {
    const root = forkOf(LateStep);
    expect(linesOf(await deep.stringifyAsync(root))).toEqual(linesOf(JSON.stringify(expectedOf(root))));
  });
});

describe('plain copies that all lead to each other', () => {
  @Entity()
  class Thread {
    @PrimaryColumn('int') id;
    @Column('text') @Exclude() notes;
    @OneToMany(() => Reply, 'thread') replies;
  }
  @Entity()
  @VirtualProperty('about', (reply) => ({ thread: reply.thread }))
  class Reply {
    @PrimaryColumn('int') id;
    @ManyToOne(() => Thread) @Exclude() thread;
  }

  /** How often the replies are looked at while `count` of them are written. */
  function looksAt(count) {
    let looks = 0;
    const counting = {
      getOwnPropertyDescriptor: (reply, key) => (looks++, Reflect.getOwnPropertyDescriptor(reply, key)),
    };
    const thread = { id: 1, notes: 'secret' };
    thread.replies = range(count, (id) => new Proxy({ id, thread }, counting));
    expect(serializer.serialize(thread, { type: Thread })).toStrictEqual({
      id: 1,
      replies: range(count, (id) => ({ id, about: { thread: { id: 1 } } })),
    });
    return looks;
  }

  it('looks at ten times as many of them ten times as often', () => {
    expect(looksAt(200)).toBe(10 * looksAt(20));
  });
});

describe('a long list that many rows share', () => {
  @Entity()
  @Exclude({ if: (photo) => photo.id === 1 })
  class Photo {
    @PrimaryColumn('int') id;
  }
  @Entity()
  class Tag {
    @PrimaryColumn('int') id;
  }
  @Entity()
  class Gallery {
    @OneToMany(() => Photo, 'gallery') photos;
    @OneToMany(() => Tag, 'gallery') tags;
  }
  @Entity()
  class Visit {
    @ManyToOne(() => Gallery) gallery;
  }
  const summary = view(Visit, {
    cover: from('gallery.photos.0.id'),
    tags: from('gallery.tags.length'),
    photos: (_, context) => context.get('gallery.photos').length,
  });

  /** How often the items are looked at while `count` rows are written, with `count` items in each list. */
  function looksAt(count) {
    let looks = 0;
    const counting = { getPrototypeOf: (item) => (looks++, Reflect.getPrototypeOf(item)) };
    const itemsOf = (Class) => range(count, (id) => new Proxy(make(Class, { id }), counting));
    const gallery = make(Gallery, { photos: itemsOf(Photo), tags: itemsOf(Tag) });
    const visits = range(count, () => make(Visit, { gallery }));
    expect(serializer.serialize(visits, summary)).toStrictEqual(
      range(count, () => ({ cover: 2, tags: count, photos: count })),
    );
    return looks;
  }

  it('is gone through once, not once per row', () => {
    expect(looksAt(400)).toBeLessThanOrEqual(10 * looksAt(40));
  });
});

describe("a client's lists, on a model whose entities all lead to each other", () => {
  const SIZE = 20;
  const entities = range(SIZE, (number) => ({ [`Ring${number}`]: class {} })[`Ring${number}`]);
  entities.forEach((Class, index) => {
    PrimaryColumn('int')(Class.prototype, 'id');
    for (const name of ['c1', 'c2']) Column('int', { default: 0 })(Class.prototype, name);
    [index + 1, index * 3 + 2, index * 7 + 5].forEach((target, position) => {
      ManyToOne(() => entities[target % SIZE])(Class.prototype, `r${position}`);
      Expose()(Class.prototype, `r${position}`);
    });
    Entity()(Class);
  });
  const [Root] = entities;
  const { dataSource, manager, insert } = useDatabase(entities);
  beforeAll(async () => {
    await insert(entities[1], [{ id: 2 }]);
    await insert(Root, [{ id: 1, r0: { id: 2 } }]);
  });
  afterEach(() => jest.restoreAllMocks());

  const row = () => make(Root, { id: 1, c1: 0, c2: 0 });
  const empty = { c1: 0, c2: 0, r0: null, r1: null, r2: null };
  const loaded = { ...empty, id: 1, r0: { ...empty, id: 2 } };
  const without = (object, name) =>
    Object.fromEntries(Object.entries(object).filter(([key]) => key !== name));
  const wildcards = (count) => range(count, (n) => `${'*.'.repeat(62 - (n % 40))}r${n % 3}.c1`);

  /** The result of `work`, and how many plans were made for it. */
  async function planning(work) {
    const newPlan = jest.spyOn(LazyPlanner.prototype, 'newPlan').mockClear();
    return [await work(), newPlan.mock.calls.length];
  }

  const methods = {
    find: async (own, how) => (await own.find(Root, {}, how))[0],
    serializeAsync: (own, how) => own.serializeAsync(row(), how),
    stream: async (own, how) =>
      (
        await own.stream(manager.createQueryBuilder(Root, 'root'), { ...how, format: 'objects' }).toArray()
      )[0],
  };

  describe.each(Object.entries(methods))('through %s', (name, call) => {
    it.each([
      [{ omit: 'c1' }, without(loaded, 'c1'), 1],
      [{ fields: 'id,r0' }, { id: 1, r0: loaded.r0 }, 1],
      [{ omit: 'r0.c2' }, { ...loaded, r0: without(loaded.r0, 'c2') }, 2],
      [{ include: 'r0' }, loaded, 1],
    ])('plan only the objects that %j speaks of, and only once', async (lists, expected, plans) => {
      const own = new Serializer({ dataSource, includable: 'r0,r1.r2' });
      await call(own, {});
      expect(await planning(() => call(own, lists))).toStrictEqual([expected, plans]);
      expect(await planning(() => call(own, lists))).toStrictEqual([expected, 0]);
    });

    it('plan little ahead of the rows for wildcards that reach every class at every level', async () => {
      const own = new Serializer({ dataSource });
      await call(own, {});
      const [result, plans] = await planning(() => call(own, { omit: ['*.c2', ...wildcards(60)] }));
      expect(result).toStrictEqual({ ...loaded, r0: without(loaded.r0, 'c2') });
      expect(plans).toBeLessThan(70);
    });
  });

  it('plan no more for a sort, for CSV, or for the check ahead of a handler', async () => {
    const own = new Serializer({ dataSource, sortable: 'c1', maxDepth: 2, type: Root });
    const serve = async (omit) => {
      checkAhead(setupOf(own), { omit });
      own.stringify([row()], { omit, format: 'csv' });
      return Object.keys((await own.find(Root, {}, { omit, sort: '-c1' }))[0]);
    };
    await serve(undefined);
    expect(await planning(() => serve('c1'))).toStrictEqual([['id', 'c2', 'r0', 'r1', 'r2'], 1]);
  });

  it('are read once if they come again, while each call keeps its own data and sees a changed list', () => {
    const own = new Serializer({ data: 'usual' });
    own.on('postSerialize', Root, (output, _, { data }) => void (output.data = data));
    const omit = ['c1'];
    const write = (data) => own.serialize(row(), { omit, data });
    expect(write('a')).toStrictEqual({ id: 1, c2: 0, data: 'a' });
    const reading = jest.spyOn(Calls.prototype, 'resolveFully');
    expect([write('b').data, write().data, reading.mock.calls.length]).toEqual(['b', 'usual', 0]);
    omit[0] = 'c2';
    expect(write('c')).toStrictEqual({ id: 1, c1: 0, data: 'c' });
    expect(own.stringify(row(), { omit: 'c1', indent: 0 })).toBe('{"id":1,"c2":0,"data":"usual"}');
    expect(thrownBy(() => own.serialize(row(), { omit: 'c1', indent: 0 })).code).toBe('INVALID_OPTION');
  });

  it('are checked in steps that many wildcards share', () => {
    const looks = jest.spyOn(PathFollower.prototype, 'stepFrom');
    expect(serializer.serialize(row(), { omit: wildcards(60) })).toStrictEqual({ id: 1, c1: 0, c2: 0 });
    expect(looks.mock.calls.length).toBeLessThan(15 * SIZE);
    expect(
      thrownBy(() => serializer.serialize(row(), { omit: [...wildcards(60), '*.*.*.*.c3'] })).message,
    ).toMatch(/^omit has an unknown name in "\*\.\*\.\*\.\*\.c3"/);
  });

  it('are refused once their check has used up its steps', () => {
    const { follow } = PathFollower.prototype;
    jest.spyOn(PathFollower.prototype, 'follow').mockImplementation(function (path) {
      // A model that uses up all of them takes too long to plan.
      this.looksLeft = Math.min(this.looksLeft, 100);
      follow.call(this, path);
    });
    expect(serializer.serialize(row(), { omit: 'r0.id' })).toStrictEqual({ id: 1, c1: 0, c2: 0 });
    expect(thrownBy(() => serializer.serialize(row(), { omit: '*.*.*.id' }))).toMatchObject({
      code: 'LIMIT_FIELDS',
      statusCode: 400,
      message: 'omit has too many wildcards to check. Use fewer.',
    });
  });

  it('leave the cache by what their plans have grown to since they were stored', async () => {
    const chain = range(20, (n) => make(entities[n - 1], { id: n })).reduceRight((next, each) =>
      Object.assign(each, { r0: next }),
    );
    const long = range(
      300,
      (n) => `${'r0.'.repeat(25)}${range(9, (bit) => `r${(n >> (bit - 1)) & 1}`).join('.')}`,
    );
    const plansAfterOthersWrote = async (value) => {
      const own = new Serializer();
      const first = () => own.serialize(row(), { omit: 'c1' });
      first();
      for (const n of range(8)) own.serialize(value, { omit: long.slice(n) });
      return (await planning(first))[1];
    };
    expect([await plansAfterOthersWrote(row()), await plansAfterOthersWrote(chain)]).toEqual([0, 1]);
  });
});
