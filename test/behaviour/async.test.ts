import {
  Accessor,
  Exclude,
  Expose,
  Groups,
  Inline,
  PostSerialize,
  PreSerialize,
  Serializer,
  SKIP,
  SkipWhenEmpty,
  Transform,
  VirtualProperty,
} from 'typeorm-serializer';
import { make, range, rejectionOf, thrownBy } from '../support';

const serializer = new Serializer();
const later = (value, ms = 0) => new Promise((resolve) => setTimeout(resolve, ms, value));

class Secretive {
  id = 1;
  @Exclude() secret = 's';
}

describe('async members', () => {
  class Upload {
    @Transform((link) => later(`${link}?signed`)) @Transform((key) => later(`/files/${key}`, 5)) key = 'a';
    @Transform('upper') @Accessor({ getter: () => later('png') }) type;
    @VirtualProperty() async getOwner() {
      return [later(new Secretive()), later(SKIP)];
    }
    @VirtualProperty() async getNothing() {}
    @Expose() last = 1;
  }

  it('are awaited in their place, and their results follow the rules', async () => {
    expect(await serializer.stringifyAsync(new Upload())).toBe(
      '{"key":"/files/a?signed","type":"PNG","owner":[{"id":1}],"last":1}',
    );
  });

  it('are a clear error in a synchronous call', () => {
    expect(thrownBy(() => serializer.serialize(new Upload()))).toMatchObject({
      code: 'ASYNC_REQUIRED',
      path: 'key',
    });
  });

  it('include handlers, and promises at the root', async () => {
    const custom = new Serializer().registerHandler(Date, (date) => later(date.getTime()));
    expect(
      await custom.serializeAsync(later({ at: new Date(5), page: later([new Secretive()]) })),
    ).toStrictEqual({ at: 5, page: [{ id: 1 }] });
  });

  it('run together, once per written object, and not at all when hidden', async () => {
    const waiting = [];
    const hidden = jest.fn();
    @VirtualProperty('hidden', hidden, { groups: ['other'] })
    class Racer {
      @VirtualProperty() getPlace() {
        // None resolves before all three have started.
        return new Promise(
          (resolve) => waiting.push(resolve) === 3 && waiting.forEach((each, index) => each(index)),
        );
      }
    }
    const racer = new Racer();
    expect(await serializer.serializeAsync([racer, racer, new Racer()])).toStrictEqual([
      { place: 0 },
      { place: 1 },
      { place: 2 },
    ]);
    expect([waiting.length, hidden.mock.calls.length]).toEqual([3, 0]);
  });

  it('keep their own context, while other calls run', async () => {
    class Echo {
      @Expose() child;
      @VirtualProperty() async getSeen(context) {
        await later(0, context.data);
        return `${context.data} ${context.path}`;
      }
    }
    const echo = make(Echo, { child: new Echo() });
    const results = await Promise.all([9, 1].map((data) => serializer.serializeAsync(echo, { data })));
    expect(results).toStrictEqual(
      [9, 1].map((data) => ({ child: { seen: `${data} child` }, seen: `${data} ` })),
    );
  });

  it('are finished before inlining, skipping and hooks see them', async () => {
    class Parent {
      @Inline() inlined = later({ a: later(1) });
      @SkipWhenEmpty() empty = [later(SKIP)];
      @Expose() nothing = later(null);
      @PreSerialize() async prepare() {
        this.ready = await later(true);
      }
      @PostSerialize() async finish(output) {
        output.keys = await later(JSON.stringify(output));
        output.more = later(new Secretive());
      }
    }
    expect(await serializer.serializeAsync(new Parent(), { skipNull: true })).toStrictEqual({
      a: 1,
      ready: true,
      keys: '{"a":1,"ready":true}',
      more: { id: 1 },
    });
  });

  it('reject with the first cause and its path, and leave no rejection unhandled', async () => {
    const causes = range(3, (n) => new Error(`cause ${n}`));
    class Flaky {
      @Exclude() n;
      @VirtualProperty() async getValue() {
        await later(0, this.n * 5);
        throw causes[this.n - 1];
      }
    }
    const error = await rejectionOf(serializer.serializeAsync(range(3, (n) => make(Flaky, { n }))));
    expect(error).toMatchObject({ code: 'CALLBACK_FAILED', path: 'value', cause: causes[0] });
    // An unhandled rejection in this time would end the process.
    await later(0, 30);
  });

  it('leave none unhandled inside their results either', async () => {
    const failing = () => range(2, () => Promise.reject(new Error('inner')));
    const objects = (links) => range(2, (n) => make(Secretive, { links: links(n) }));
    await rejectionOf(serializer.serializeAsync(objects((n) => later(0, n * n * 5).then(failing))));
    thrownBy(() => serializer.serialize(make(Secretive, { links: { all: failing() } })));
    await rejectionOf(serializer.stream([later(1, 10), ...failing()]).toArray());
    await later(0, 30);
  });

  it('reject, rather than throw, for a wrong option', async () => {
    expect((await rejectionOf(serializer.serializeAsync(1, { nope: 1 }))).code).toBe('INVALID_OPTION');
  });
});

describe('batch members', () => {
  const pagesWith = (batch) => {
    @VirtualProperty('views', { batch }, { groups: ['stats'] })
    @Groups('Default', 'stats')
    class Page {}
    const pages = range(50, (id) => make(Page, { id }));
    pages[0].next = make(Page, { id: 51 });
    return pages;
  };

  it('are computed in one call under their group, and in none otherwise', async () => {
    const batch = jest.fn((pages, { data }) => later(pages.map(({ id }) => id * data)));
    const pages = pagesWith(batch);
    await serializer.serializeAsync(pages);
    expect(batch).not.toHaveBeenCalled();
    const result = await serializer.serializeAsync([...pages, pages[1]], { groups: 'stats', data: 10 });
    expect([result[0], result[50]]).toStrictEqual([
      { views: 10, id: 1, next: { views: 510, id: 51 } },
      { views: 20, id: 2 },
    ]);
    expect(batch.mock.calls.map(([objects]) => objects.length)).toEqual([51]);
  });

  it('work in a synchronous call if they answer at once, also with a Map', () => {
    const pages = pagesWith((objects) => new Map([[objects[0], new Secretive()]])).slice(1, 3);
    expect(serializer.serialize(pages, { groups: ['stats', 'Default'] })).toStrictEqual([
      { views: { id: 1 }, id: 2 },
      { id: 3 },
    ]);
    expect(
      thrownBy(() =>
        serializer.serialize(
          pagesWith(() => later([])),
          'stats',
        ),
      ).code,
    ).toBe('ASYNC_REQUIRED');
  });

  it('must give one value per object', () => {
    expect(() =>
      serializer.serialize(
        pagesWith(() => [1]),
        'stats',
      ),
    ).toThrow('The batch of Page.views must give a list with one value per object');
  });
});
