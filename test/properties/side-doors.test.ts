import { text } from 'node:stream/consumers';
import fc from 'fast-check';
import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  MoreThan,
  OneToMany,
  PrimaryColumn,
} from 'typeorm';
import {
  AsId,
  Count,
  count,
  Exclude,
  Exists,
  exists,
  Expose,
  from,
  Groups,
  Related,
  related,
  Serializer,
  SerializerError,
  view,
  Visible,
} from 'typeorm-serializer';
import { useDatabase } from '../support/database';

// A call is made on two databases that differ only in what its caller may not see, and must answer the same.

const CASES = Number(process.env.PROPERTY_CASES ?? 300) / 4;
const SEED = Number(process.env.PROPERTY_SEED ?? 1);

const unlessHidden = {
  where: ({ data }) => (data.seesAll ? {} : { hidden: 0 }),
  if: (row, { data }) => data.seesAll || row.hidden === 0,
  reads: ['hidden'],
};
class Row {
  @PrimaryColumn('int') id;
  @Column('int') @Exclude() hidden;
  @Column('int') score;
  @Column('int') @Exclude() secret;
  @Column('int') @Groups('staff') margin;
  @Column('int') @Expose({ if: (row, { data }) => data.seesAll, reads: [] }) bonus;
  @DeleteDateColumn() @Exclude() deletedAt;
}
@Entity()
@Visible(unlessHidden)
class Label extends Row {}
@Entity()
@Visible(unlessHidden)
class Topic extends Row {
  @OneToMany(() => Answer, (answer) => answer.topic) @AsId() answers;
  @OneToMany(() => Memo, (memo) => memo.topic) memos;
  @ManyToMany(() => Label) @JoinTable() labels;
  @Count('answers') answerCount;
  @Count('memos') memoCount;
  @Count('labels') @Groups('staff') labelCount;
  @Exists('labels', { where: { score: MoreThan(0) } }) isLabelled;
  @Exists('memos') hasMemos;
  @Related('answers', { order: { score: 'DESC' }, take: 2 }) bestAnswers;
  @Related('memos', { order: { score: 'ASC' }, take: 1 }) firstMemo;
}
@Entity()
@Visible({ where: unlessHidden.where })
class Answer extends Row {
  @ManyToOne(() => Topic, (topic) => topic.answers) @Exclude() topic;
}
/** Its rule exists only in code. */
@Entity()
@Exclude({ if: (memo, { data }) => !data.seesAll && memo.hidden === 1, reads: ['hidden'] })
class Memo extends Row {
  @ManyToOne(() => Topic, (topic) => topic.memos) @Exclude() topic;
}

const { dataSource, manager, insert } = useDatabase([Label, Topic, Answer, Memo]);
const serializers = [true, false].map((compile) => new Serializer({ dataSource, strict: true, compile }));
const summary = view(Topic, {
  id: true,
  score: true,
  answerCount: count('answers', { where: [{ score: 0 }, { score: 2 }] }),
  hasMemos: exists('memos', { where: { score: 1 } }),
  labels: related('labels', { order: { score: 'DESC' }, take: 1, as: 'id' }),
  scores: from('memos.*.score'),
  size: from('answers.length'),
});

const small = fc.nat(2);
const rows = fc.array(fc.record({ score: small, owner: fc.nat(5), isDeleted: fc.boolean() }), {
  maxLength: 7,
  size: 'max',
});
const tables = fc.record({ Label: rows, Topic: rows, Answer: rows, Memo: rows });
const hiddenData = fc.record({ tables, values: fc.array(small, { minLength: 5, maxLength: 5 }) });
const names = (...choices) =>
  fc.oneof(fc.constant(undefined), fc.shuffledSubarray(choices, { minLength: 1, maxLength: 2 }));
const calls = fc.record({
  method: fc.constantFrom(
    'findAndCount',
    'findOne',
    'builder',
    'joined',
    'stream',
    'entities',
    'joinedEntities',
  ),
  serializer: fc.nat(1),
  view: fc.constantFrom(undefined, undefined, summary),
  take: fc.integer({ min: 1, max: 4 }),
  skip: small,
  sort: fc.oneof(
    { weight: 3, arbitrary: names('-score', '-id', 'answerCount') },
    {
      weight: 1,
      arbitrary: names('-answerCount', 'secret', 'margin', 'bonus', 'hidden', 'memoCount', 'labelCount'),
    },
  ),
  include: names('answers', 'memos', 'labels'),
});

/** Visible rows have even ids, and hidden ones have the odd ids between them. Half of those are soft-deleted instead. */
async function store(visible, hidden) {
  await manager.createQueryBuilder().delete().from('topic_labels_label').execute();
  for (const type of [Answer, Memo, Label, Topic])
    await manager.createQueryBuilder().delete().from(type).execute();
  const topics = new Set([
    ...visible.Topic.map((_, at) => at * 2),
    ...hidden.tables.Topic.map((_, at) => at * 2 + 1),
  ]);
  const valueAt = (at) => hidden.values[at % hidden.values.length];
  for (const type of [Topic, Label, Answer, Memo]) {
    const all = [
      ...visible[type.name].map((row, at) => ({ ...row, id: at * 2, hidden: 0 })),
      ...hidden.tables[type.name].map((row, at) => ({
        ...row,
        id: at * 2 + 1,
        ...(row.isDeleted ? { hidden: 0, deletedAt: new Date(1e12) } : { hidden: 1 }),
      })),
    ].map(({ owner, ...row }) => ({
      ...row,
      ...{ secret: valueAt(row.id), margin: valueAt(row.id + 1), bonus: valueAt(row.id + 2) },
      topic: topics.has(owner) ? { id: owner } : null,
    }));
    await insert(type, all);
    if (type === Label)
      for (const { id, topic } of all.filter((label) => label.topic))
        await manager.createQueryBuilder().relation(Topic, 'labels').of(topic).add({ id });
  }
}

async function answerOf({ method, serializer: index, take, skip, sort, ...options }, seesAll) {
  const serializer = serializers[index];
  const unsorted = { ...options, includable: '*', data: { seesAll } };
  const sortable = [
    'id',
    'score',
    'secret',
    'margin',
    'bonus',
    'hidden',
    'answerCount',
    'memoCount',
    'labelCount',
  ];
  const how = { ...unsorted, sort, sortable };
  const query = manager.createQueryBuilder(Topic, 'topic').where('topic.score = 0').orWhere('topic.id > 1');
  query.orderBy('topic.id').take(take).skip(skip);
  const work = {
    findAndCount: () => serializer.findAndCount(Topic, { order: { id: 'ASC' }, take, skip }, how),
    findOne: () => serializer.findOne(Topic, { where: {}, order: { id: 'DESC' } }, how),
    builder: () => serializer.serializeAsync({ items: query }, how),
    joined: () =>
      serializer.serializeAsync(
        query.leftJoinAndSelect('topic.answers', 'answer').addOrderBy('answer.id').take().skip(),
        unsorted,
      ),
    stream: () => text(serializer.stream(query, { ...how, batchSize: 2 })),
    joinedEntities: async () =>
      serializer.serializeAsync(
        await manager.find(Topic, {
          relations: { answers: true, labels: true },
          order: { id: 'ASC', answers: { id: 'ASC' }, labels: { id: 'ASC' } },
        }),
        unsorted,
      ),
    entities: async () =>
      serializer.serializeAsync(await manager.find(Topic, { order: { id: 'ASC' } }), unsorted),
  };
  try {
    return { result: await work[method]() };
  } catch (error) {
    if (!(error instanceof SerializerError) || error.statusCode !== 400) throw error;
    return { code: error.code, message: error.message, path: error.path };
  }
}

it(
  'gives no count, flag, total, order or error that depends on hidden data',
  async () => {
    const seen = { results: 0, errors: 0, differences: 0 };
    const property = fc.asyncProperty(
      tables,
      fc.tuple(hiddenData, hiddenData),
      fc.array(calls, { minLength: 5, maxLength: 5 }),
      async (visible, pair, someCalls) => {
        const [answers, fullAnswers] = [[], []];
        for (const hidden of pair) {
          await store(visible, hidden);
          answers.push(await Promise.all(someCalls.map((call) => answerOf(call, false))));
          fullAnswers.push(JSON.stringify(await answerOf(someCalls[0], true)));
        }
        expect(answers[1]).toEqual(answers[0]);
        for (const answer of answers[0]) seen['result' in answer ? 'results' : 'errors']++;
        if (fullAnswers[0] !== fullAnswers[1]) seen.differences++;
      },
    );
    await fc.assert(property, { seed: SEED, numRuns: CASES, endOnFailure: true });
    // The pairs do differ for a caller who sees everything, and both kinds of answer were compared.
    expect(seen.differences).toBeGreaterThan(CASES / 4);
    expect(seen.results).toBeGreaterThan(CASES);
    expect(seen.errors).toBeGreaterThan(CASES / 4);
  },
  60_000 + CASES * 500,
);
