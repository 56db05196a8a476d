import { text } from 'node:stream/consumers';
import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn, VirtualColumn } from 'typeorm';
import {
  AsId,
  Count,
  count,
  Exclude,
  Exists,
  Expose,
  from,
  Groups,
  Inline,
  Reads,
  SerializedName,
  Serializer,
  Transform,
  view,
  Visible,
} from 'typeorm-serializer';
import { make, range, rejectionOf, thrownBy } from '../support';
import { driver, useDatabase } from '../support/database';

class Place {
  @Column('varchar') city;
}
@Entity()
class Writer {
  @PrimaryColumn('int') id;
  @Column('varchar') name;
}
@Entity('story')
class Story {
  @PrimaryColumn('int') id;
  @Column('int') @SerializedName('stars') rating;
  @Column('int', { nullable: true }) year;
  @Column('int') unlisted;
  @Column('int') @Exclude() cost;
  @Column('int') @Groups('staff') margin;
  @Column('int') @Expose({ if: (story) => story.id === 1, reads: [] }) sales;
  @Column('int') @Transform((value) => value % 2) @Reads() parity;
  @Column('simple-json') extra;
  @VirtualColumn('int', { query: (alias) => `SELECT 0 - ${alias}.id` }) negative;
  @Column(() => Place) place;
  @Column(() => Place) @Inline({ prefix: 'from_' }) origin;
  @ManyToOne(() => Writer) @AsId() @SerializedName('by') writer;
  @ManyToOne(() => Writer) @AsId() editor;
  @ManyToOne(() => Writer) @Exclude() censor;
  @OneToMany(() => Remark, (remark) => remark.story) @AsId() remarks;
  @Count('remarks') remarkCount;
  @Exists('remarks') hasRemarks;
}
@Entity()
@Visible({ where: { spam: 0 }, if: (remark) => remark.spam === 0, reads: ['spam'] })
class Remark {
  @PrimaryColumn('int') id;
  @Column('int') @Exclude() spam;
  @ManyToOne(() => Story, (story) => story.remarks) @Exclude() story;
  @ManyToOne(() => Writer) @AsId() writer;
}

const { dataSource, manager, insert, watch } = useDatabase([Writer, Story, Remark]);
const serializer = new Serializer({ dataSource, strict: true });
const ids = (rows) => rows.map(({ id }) => id);
const refusal = (option, name) => ({
  code: 'INVALID_FIELDS',
  statusCode: 400,
  message: `${option} does not take "${name}".`,
});

beforeAll(async () => {
  await insert(Writer, [{ id: 1, name: 'Ann' }]);
  const writer = { id: 1 };
  await insert(
    Story,
    range(5).map((id) => ({
      ...{
        id,
        rating: id % 2,
        year: id,
        unlisted: id,
        cost: id,
        margin: id,
        sales: id,
        parity: id,
        extra: {},
      },
      ...{
        place: { city: 'cbaab'[id - 1] },
        origin: { city: 'bbaca'[id - 1] },
        writer,
        editor: writer,
        censor: writer,
      },
    })),
  );
  const remarks = [
    [2, 0],
    [2, 0],
    [4, 0],
    [5, 1],
    [5, 1],
    [5, 1],
  ];
  await insert(
    Remark,
    remarks.map(([story, spam], index) => ({ id: index + 1, spam, story: { id: story }, writer })),
  );
});

describe('include', () => {
  const includable = ['writer', 'censor', 'remarks.writer'];
  const story = (include, options) =>
    serializer.findOne(
      Story,
      { where: { id: 4 } },
      { fields: 'by,remarks', include, includable, ...options },
    );
  const ann = { id: 1, name: 'Ann' };

  it('loads the relations that it names by their output names, and writes them as objects', async () => {
    expect(await story(undefined)).toEqual({ by: 1, remarks: [3] });
    expect(await story('')).toEqual({ by: 1, remarks: [3] });
    expect(await story('by, remarks')).toEqual({ by: ann, remarks: [{ id: 3, writer: 1 }] });
    expect(await story(['remarks.writer'])).toEqual({ by: 1, remarks: [{ id: 3, writer: ann }] });
  });

  it.each([
    'editor',
    'censor',
    'writer',
    'nothing',
    'id',
    'by.name',
    'remarks.story',
    '*',
    'remarkCount',
    '__proto__',
  ])('refuses %s in the same words, before any query', async (name) => {
    const { result, queries } = await watch(() => rejectionOf(story(name)));
    expect([result, queries]).toMatchObject([refusal('include', name), []]);
  });

  it("keeps its plans apart, so that clients cannot push the server's out", async () => {
    const shouldSkipProperty = jest.fn(() => false);
    const own = new Serializer({ dataSource, strict: true });
    const usual = () =>
      own.serialize(make(Writer, { id: 1 }), { exclusion: [{ cacheKey: 'a', shouldSkipProperty }] });
    usual();
    const asked = shouldSkipProperty.mock.calls.length;
    for (const version of range(600))
      own.serialize([], { include: 'by', includable, type: Story, version: `${version}` });
    usual();
    expect([asked > 0, shouldSkipProperty.mock.calls.length]).toEqual([true, asked]);
  });

  it('takes nothing without includable, and nothing but text', async () => {
    expect(await rejectionOf(story('by', { includable: undefined }))).toMatchObject(refusal('include', 'by'));
    expect(await rejectionOf(story({ by: '1' }))).toMatchObject({ statusCode: 400 });
    expect(await rejectionOf(story('by,'.repeat(1001)))).toMatchObject({
      code: 'LIMIT_FIELDS',
      statusCode: 400,
    });
  });

  it("works in a synchronous call, and reports the server's own mistakes", async () => {
    const loaded = make(Story, { id: 2, writer: make(Writer, ann) });
    expect(serializer.serialize(loaded, { include: 'by', includable })).toEqual({ id: 2, by: ann });
    expect((await rejectionOf(story(undefined, { includable: 'writr' }))).message).toMatch(
      /includable has an unknown property/,
    );
    expect(() => new Serializer({ include: 'by' })).toThrow(/with each call/);
  });
});

describe('sort', () => {
  const sortable = [
    'id',
    'rating',
    'year',
    'cost',
    'margin',
    'sales',
    'parity',
    'extra',
    'negative',
    'place.city',
    'origin.city',
    'remarkCount',
    'hasRemarks',
    'writer',
  ];
  const sorted = async (sort, options = {}, how = {}) =>
    ids(await serializer.find(Story, options, { sort, sortable, ...how }));
  const query = () => manager.createQueryBuilder(Story, 'target');
  // On MariaDB the key goes the way of the last sort key, so that one index serves.
  const byStars = driver === 'mariadb' ? [5, 3, 1, 4, 2] : [1, 3, 5, 2, 4];

  it("comes before the server's own order, and that before the key", async () => {
    expect(await sorted('-stars')).toEqual(byStars);
    expect(await sorted('-stars', { order: { year: 'DESC' } })).toEqual([5, 3, 1, 4, 2]);
    expect(
      await sorted(['+stars', '-id', 'id'], { order: { rating: 'DESC' }, take: 3 }, { fields: 'id' }),
    ).toEqual([4, 2, 5]);
  });

  it('takes the columns of embeddeds, and virtual ones', async () => {
    expect(await sorted('place.city')).toEqual([3, 4, 2, 5, 1]);
    expect(await sorted('from_city')).toEqual([3, 5, 1, 2, 4]);
    expect(await sorted('negative', { take: 2 })).toEqual([5, 4]);
  });

  it('takes a count, of the visible rows only', async () => {
    expect(await sorted('-remarkCount')).toEqual(driver === 'mariadb' ? [2, 4, 5, 3, 1] : [2, 4, 1, 3, 5]);
    const page = view(Story, { id: true, n: count('remarks', { where: { id: 3 } }), whole: () => 1 });
    expect(await sorted('-n', { take: 2 }, { view: page, sortable: 'n' })).toEqual([
      4,
      driver === 'mariadb' ? 5 : 1,
    ]);
    const [items, total] = await serializer.findAndCount(
      Story,
      { take: 1, skip: 1 },
      { sort: '-remarkCount', sortable },
    );
    expect([ids(items), total]).toEqual([[4], 5]);
  });

  it.each([
    ['no join', () => query()],
    ['a to-many join', () => query().leftJoin('target.remarks', 'remark')],
    ['a selected join', () => query().leftJoinAndSelect('target.remarks', 'remark')],
    ['a selection of its own', () => query().select('target.id').leftJoin('target.remarks', 'remark')],
  ])('pages a query builder with %s, in an envelope', async (_, build) => {
    const items = build().skip(1).take(3);
    const before = items.getQuery();
    const page = await serializer.serializeAsync(
      { items },
      { sort: '-remarkCount,place.city', sortable, fields: 'id' },
    );
    expect([ids(page.items), items.getQuery()]).toEqual([[4, 3, 5], before]);
  });

  it.each([
    'unlisted',
    'cost',
    'margin',
    'sales',
    'parity',
    'extra',
    'rating',
    'nothing',
    'by.name',
    'place',
    '*',
    'id;DROP TABLE story',
  ])('refuses %s in the same words, before any query', async (name) => {
    const { result, queries } = await watch(() => rejectionOf(sorted(`id,-${name}`)));
    expect([result, queries]).toMatchObject([refusal('sort', name), []]);
  });

  it('follows the groups and the view of the call', async () => {
    expect(await sorted('-margin', {}, { groups: ['Default', 'staff'] })).toEqual([5, 4, 3, 2, 1]);
    const page = view(Story, { id: true, when: from('year') });
    expect(await sorted('-when', {}, { view: page })).toEqual([5, 4, 3, 2, 1]);
    expect(await rejectionOf(sorted('stars', {}, { view: page }))).toMatchObject(refusal('sort', 'stars'));
  });

  it('refuses a count that is judged in code, and a class whose hook may change what is shown', async () => {
    const exclusion = [
      { reads: [], shouldSkipClass: ({ name }, { object }) => name === 'Remark' && object.id === 1 },
    ];
    expect(await rejectionOf(sorted('remarkCount', {}, { exclusion }))).toMatchObject(
      refusal('sort', 'remarkCount'),
    );
    const hooked = new Serializer({ dataSource, strict: true }).on('postSerialize', Story, () => undefined);
    expect(await rejectionOf(hooked.find(Story, {}, { sort: 'year', sortable }))).toMatchObject(
      refusal('sort', 'year'),
    );
  });

  it('orders a stream as it orders find', async () => {
    const stream = (sort) => serializer.stream(query(), { sort, sortable, batchSize: 2 });
    expect(ids(JSON.parse(await text(stream('-stars'))))).toEqual(byStars);
    for (const sort of ['stars,year', 'remarkCount', '-hasRemarks', 'by'])
      expect(ids(JSON.parse(await text(stream(sort))))).toEqual(await sorted(sort));
  });

  it('is refused where it would do nothing', async () => {
    const how = { sort: 'id', sortable };
    expect(await rejectionOf(serializer.serializeAsync([make(Story, { id: 1 })], how))).toMatchObject({
      statusCode: 400,
    });
    expect(thrownBy(() => serializer.stream([], how))).toMatchObject({ statusCode: 400 });
    expect(() => serializer.serialize([], how)).toThrow(/only for serializeAsync/);
    expect(await rejectionOf(sorted('id', {}, { sortable: undefined }))).toMatchObject(refusal('sort', 'id'));
    expect((await rejectionOf(sorted(undefined, {}, { sortable: 'ratng' }))).message).toMatch(
      /Did you mean "rating"/,
    );
  });
});
