import { text } from 'node:stream/consumers';
import fc from 'fast-check';
import {
  annotate,
  Average,
  Count,
  Exists,
  Highest,
  Lowest,
  Related,
  Serializer,
  Sum,
  view,
  Visible,
} from 'typeorm-serializer';
import { useDatabase } from '../support/database';
import { pages, pick, rowRules, worlds } from './find-arbitraries';
import { columnsOf, conditionOf, isLive, orderOf, ownRelationsOf, relatedRows } from './find-conditions';
import { targetOf } from './find-mapping';
import { isList, modelOf, relationsOf } from './find-model';
import { isOf, keyOf, withRows } from './find-rows';

// A case is a model of `find.test.ts` with row rules, aggregates and short lists, and a page of it for one of three
// viewers. What each way of fetching that page must give is worked out in plain JavaScript from the generated rows.

const CASES = Number(process.env.PROPERTY_CASES ?? 300) / 6;
const SEED = Number(process.env.PROPERTY_SEED ?? 1);
const PAGES_PER_MODEL = 10;

const total = (values) => values.reduce((a, b) => a + b, 0);
const MEASURES = {
  sum: [Sum, total],
  average: [Average, (values) => (values.length > 0 ? total(values) / values.length : null)],
  lowest: [Lowest, (values) => (values.length > 0 ? Math.min(...values) : null)],
  highest: [Highest, (values) => (values.length > 0 ? Math.max(...values) : null)],
};

const database = useDatabase([]);

it(
  'shows, counts and sorts just the rows that a viewer may see, however a page is fetched',
  async () => {
    const totals = { withRows: 0, withHiddenRows: 0 };
    const somePages = fc.array(pages, { minLength: PAGES_PER_MODEL, maxLength: PAGES_PER_MODEL });
    const property = fc.asyncProperty(worlds, rowRules, somePages, async (world, rules, descriptions) => {
      const model = modelOf(world);
      for (const relation of model.entities.flatMap(relationsOf)) {
        relation.isIndexed = rules.indexed[relation.index] && relation.owner === relation.entity;
        // TypeORM cannot find a subclass that inherits an embedded with an eager relation.
        if (relation.owner !== relation.entity && relation.entity.hasSubclasses) relation.eager = false;
      }
      await withRows(
        model,
        database,
        () => applyRowRules(model, rules),
        async (dataSource) => {
          // Every foreign key leads to a row. Real constraints would only dictate the order of the inserts.
          for (const relation of dataSource.entityMetadatas.flatMap(({ relations }) => relations))
            relation.createForeignKeyConstraints = rules.hasConstraints;
          const serializer = new Serializer({
            dataSource,
            strict: true,
            compile: rules.compile,
            prepare: true,
          });
          // The queries of a page are kept, so the first pages are asked for again by the other viewers.
          const repeated = descriptions
            .slice(0, 2)
            .flatMap((page) =>
              [1, 2].map((step) => ({ ...page, original: page, viewer: (page.viewer + step) % 3 })),
            );
          for (const page of [...descriptions, ...repeated])
            await check(model.entities[page.root], page, serializer, dataSource, totals);
        },
      );
    });

    const numRuns = Math.ceil(CASES / PAGES_PER_MODEL);
    await fc.assert(property, { seed: SEED, numRuns, endOnFailure: true, unbiased: true });
    expect(totals.withRows).toBeGreaterThan(CASES / 4);
    expect(totals.withHiddenRows).toBeGreaterThan(CASES / 10);
  },
  60_000 + CASES * 1000,
);

function applyRowRules({ entities }, { visible, subsets }) {
  for (const entity of entities) {
    const { own, ofChild } = visible[entity.index];
    entity.rowRules = [[own], [entity.hasSubclasses && ofChild, 'Child']].filter(([rule]) => rule);
    for (const [rule, subclass] of entity.rowRules) {
      const conditionFor = ({ data }) => conditionOf(rule, entity, data.viewer);
      const rowOf = (object) =>
        entity.rows.find((row) =>
          Object.entries(keyOf(entity, row)).every(([name, value]) => String(object[name]) === String(value)),
        );
      const options = {
        where: (context) => conditionFor(context).where,
        if: (object, context) => conditionFor(context).holds(rowOf(object)),
        reads: entity.keys.map(({ name }) => name),
      };
      annotate(targetOf(entity, subclass), {}, [Visible(options)]);
    }

    for (const relation of listsOf(entity)) {
      const { name, path, target } = relation;
      const { count, exists, related } = (relation.subsets =
        subsets[relation.index ?? relation.inverse.index]);
      const whereOf =
        ({ where }) =>
        ({ data }) =>
          conditionOf(where, target, data.viewer).where;
      const { order } = orderOf(related.order, target, hasForeignKey);
      annotate(targetOf(entity), {
        [`${name}_count`]: [Count(path, { where: whereOf(count) })],
        ...Object.fromEntries(
          Object.entries(MEASURES).map(([kind, [Measure]]) => [
            `${name}_${kind}`,
            [Measure(path, 'rank', { where: whereOf(count) })],
          ]),
        ),
        [`${name}_exists`]: [Exists(path, { where: whereOf(exists) })],
        [`${name}_related`]: [
          Related(path, {
            where: whereOf(related),
            order,
            ...(related.take !== undefined && { take: related.take }),
          }),
        ],
      });
    }
  }
}

/** TypeORM's eager join from the inverse side to a subclass misses the classes below that, and the library does as it does. */
const showableOf = (entity) =>
  ownRelationsOf(entity).filter(
    ({ owner, eager, targetSubclass, joinColumns }) =>
      owner === entity && !(eager && targetSubclass && !joinColumns),
  );
/** Without a constraint the other side of a one-to-one may hold several rows, and so gives `@Related` no order. */
const hasForeignKey = ({ joinColumns }) => joinColumns !== undefined;
const listsOf = (entity) => showableOf(entity).filter(isList);

const isVisible = (entity, row, viewer) =>
  entity.rowRules.every(
    ([rule, subclass]) => !isOf(subclass, entity, row) || conditionOf(rule, entity, viewer).holds(row),
  );

function subsetOf(relation, kind, row, viewer) {
  const { holds } = conditionOf(relation.subsets[kind]?.where, relation.target, viewer);
  return relatedRows(relation, row).filter((each) => isVisible(relation.target, each, viewer) && holds(each));
}

/** A view's shape, and a function that writes a row as that view must. A function in a shape needs whole entities. */
function outputOf(entity, { shown, isWhole }, viewer) {
  const entries = entity.keys.map(({ name }) => [name, true, (row) => String(keyOf(entity, row)[name])]);
  entries.push(['rank', true, (row) => String(columnsOf(entity, row).rank)]);
  if (isWhole) entries.push(['price', ({ price }) => price, (row) => columnsOf(entity, row).price]);
  for (const { at, as, below, isWhole } of shown) {
    const relation = pick(showableOf(entity), at);
    if (relation && isList(relation) && as === 'count') entries.push(...measuresOf(relation, viewer));
    if (relation)
      entries.push(
        entryOf(relation, as, outputOf(relation.target, { shown: below, isWhole }, viewer), viewer),
      );
  }
  return {
    shape: Object.fromEntries(entries),
    write: (row) => Object.fromEntries(entries.map(([name, , valueOf]) => [name, valueOf(row)])),
  };
}

/** They are made of the same rows as the count. */
function measuresOf(relation, viewer) {
  const ranksOf = (row) =>
    subsetOf(relation, 'count', row, viewer).map((each) => columnsOf(relation.target, each).rank);
  return Object.entries(MEASURES).map(([kind, [, of]]) => [
    `${relation.name}_${kind}`,
    true,
    (row) => of(ranksOf(row)),
  ]);
}

function entryOf(relation, as, { shape, write }, viewer) {
  const { name, target, subsets } = relation;
  const one = ([row]) => (row ? (isVisible(target, row, viewer) ? write(row) : undefined) : null);
  if (!isList(relation)) return [name, shape, (row) => one(relatedRows(relation, row))];
  const rowsOf = (row) => subsetOf(relation, as, row, viewer);
  if (as === 'rows') return [name, shape, (row) => rowsOf(row).map(write)];
  if (as === 'count') return [`${name}_count`, true, (row) => rowsOf(row).length];
  if (as === 'exists') return [`${name}_exists`, true, (row) => rowsOf(row).length > 0];
  const { order, take } = subsets.related;
  return [
    `${name}_related`,
    shape,
    (row) =>
      rowsOf(row)
        .sort(orderOf(order, target, hasForeignKey).compare)
        .slice(0, take)
        .map(write),
  ];
}

/** Leaves out the joins that TypeORM's own `find` gets wrong, and eager lists, of which it keeps only the matching rows. */
const isJoinedRight = (relation) =>
  relation.owner === relation.entity && !relation.targetSubclass && !(relation.eager && isList(relation));

const views = new WeakMap();

async function check(entity, page, serializer, dataSource, totals) {
  const { viewer, take, skip = 0, sort } = page;
  const subclass = page.findsSubclass && entity.hasSubclasses ? 'Child' : undefined;
  const target = targetOf(entity, subclass);
  const { where, holds } = conditionOf(page.where, entity, viewer, isJoinedRight);
  const { order, compare, isPlain } = orderOf(page.order, entity, isJoinedRight);
  const { shape, write } = outputOf(entity, page, viewer);
  // Queries are kept for a view, so the same page has the same one for each viewer.
  if (!page.original) views.set(page, view(target, shape));
  const how = { view: views.get(page.original ?? page), data: { viewer } };

  const sortKey =
    sort &&
    pick(
      Object.keys(shape).filter((name) => /^rank$|_count$|_sum$/.test(name)),
      sort.at,
    );
  const sorted = sort ? { ...how, sort: (sort.descends ? '-' : '') + sortKey, sortable: [sortKey] } : how;
  const bySort = (a, b) => (sort ? (write(a)[sortKey] - write(b)[sortKey]) * (sort.descends ? -1 : 1) : 0);

  const matching = entity.rows
    .filter((row) => isOf(subclass, entity, row) && isLive(entity, row) && holds(row))
    .sort(compare);
  const visible = matching.filter((row) => isVisible(entity, row, viewer));
  const items = visible
    .toSorted(bySort)
    .slice(skip, take && skip + take)
    .map(write);
  totals.withRows += Number(items.length > 0);
  totals.withHiddenRows += Number(visible.length < matching.length);

  const options = { where, order, take, skip };
  const fresh = () => conditionOf(page.where, entity, viewer, isJoinedRight).where;
  const query = dataSource
    .createQueryBuilder(target, 'root')
    .setFindOptions({ ...options, where: fresh(), loadEagerRelations: false });
  const joined = pick(showableOf(entity), page.builderJoins);
  if (joined) query.leftJoin(`root.${joined.path}`, 'joined');
  const loaded = async () => {
    const all = await dataSource.manager.find(target, { where: fresh(), order: orderOf(0, entity).order });
    return serializer.serializeAsync(all, how);
  };
  const ways = {
    findAndCount: [[items, visible.length], () => serializer.findAndCount(target, options, sorted)],
    builder: [items, () => serializer.serializeAsync(query, sorted)],
    loaded: [visible.toSorted(orderOf(0, entity).compare).map(write), loaded],
    // A stream is cut into pages by plain columns only.
    ...(isPlain &&
      (!sortKey || sortKey === 'rank') && {
        stream: [
          items,
          async () => JSON.parse(await text(serializer.stream(query, { ...sorted, batchSize: 2 }))),
        ],
      }),
  };
  for (const [way, [expected, run]] of Object.entries(ways)) {
    const { result, queries } = await database.watch(() => run().catch((error) => error));
    try {
      if (result instanceof Error) throw result;
      expect(comparable(result)).toStrictEqual(comparable(expected));
    } catch (cause) {
      throw new Error([way, ...queries].join('\n'), { cause });
    }
  }
}

/** Whole lists have no fixed order where they are eager, and a driver gives a bigint as a number or as text. */
function comparable(data) {
  return JSON.parse(JSON.stringify(data), (key, value) => {
    if (key === 'id' || key === 'rank') return String(value);
    return Array.isArray(value) && /^(link|back)\d$/.test(key)
      ? value.map((each) => JSON.stringify(each)).sort()
      : value;
  });
}
