import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { Exclude, from, Serializer, Transform, view, VirtualProperty } from 'typeorm-serializer';
import { make, range } from '../support';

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
