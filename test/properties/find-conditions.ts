import { And, Between, ILike, In, IsNull, LessThan, MoreThan, Not, Or, Raw } from 'typeorm';
import { pick } from './find-arbitraries';
import { isList, relationsOf } from './find-model';
import { isOf, keyOf, linkedKeys, valuesOf } from './find-rows';

// Each generated condition and order twice: as TypeORM's option, and as plain JavaScript over the generated rows.

export const nested = (path, value) =>
  path.split('.').reduceRight((inner, name) => ({ [name]: inner }), value);
const columns = new WeakMap();
export const columnsOf = (entity, row) =>
  columns.get(row) ?? columns.set(row, { ...valuesOf(entity, row), ...keyOf(entity, row) }).get(row);
export const isLive = (entity, row) => !(entity.softDeletes && row.isDeleted);
export const ownRelationsOf = (entity) => relationsOf(entity).filter(({ subclass }) => !subclass);

export const relatedRows = (relation, row) =>
  linkedRows(relation, row).filter((each) => isLive(relation.target, each));

/** What a `LEFT JOIN` gives: a row of nulls where there is none, and for a junction's link to a soft-deleted one. */
function joinedRows(relation, row) {
  const rows = row ? relatedRows(relation, row) : [];
  const hasDeadLink =
    row && relation.relationKind === 'many-to-many' && linkedRows(relation, row).length > rows.length;
  return rows.length === 0 || hasDeadLink ? [...rows, null] : rows;
}

function linkedRows(relation, row) {
  const { target, joinColumns, inverse } = relation;
  const links = (side, from, to) =>
    isOf(side.subclass, side.entity, from) &&
    linkedKeys(side, from).some((key) => JSON.stringify(key) === JSON.stringify(keyOf(side.target, to)));
  return target.rows.filter((other) =>
    joinColumns ? links(relation, row, other) : links(inverse, other, row),
  );
}

const idOf = (entity, position) => keyOf(entity, entity.rows[position]).id;

/** A column, its operator, and whether a value passes. Only those that say so pass `null`. */
const testsOf = (entity, viewer) => [
  ['rank', Not(viewer), (rank) => rank !== viewer],
  ['rank', In([viewer, 1]), (rank) => rank === viewer || rank === 1],
  ['rank', Not(In([])), () => true, 'passes null'],
  ['rank', And(MoreThan(0), Not(Between(3, 5))), (rank) => rank > 0],
  ['rank', Raw((rank) => `${rank} <> :rank`, { rank: viewer }), (rank) => rank !== viewer],
  ['isOpen', viewer !== 1, (isOpen) => isOpen === (viewer !== 1)],
  ['title', Not(IsNull()), () => true],
  ['title', Or(IsNull(), ILike('TITLE %1')), (title) => title.endsWith('1'), 'passes null'],
  ['price', LessThan(70), (price) => price < 70],
  ['id', IsNull(), () => false, 'passes null'],
  ['id', Not(idOf(entity, viewer)), (id) => id !== idOf(entity, viewer)],
  ['id', In([idOf(entity, 0), idOf(entity, 2)]), (id) => id === idOf(entity, 0) || id === idOf(entity, 2)],
];

/**
 * `{ where, holds }`. `holds` also takes `null`, for a row of nulls.
 * @param follows Which relations the condition may go through.
 */
export function conditionOf(description, entity, viewer, follows = () => true) {
  if (!description) return { where: {}, holds: () => true };
  const alternatives = description.map(({ tests, at, below }) => {
    const relation = below && pick(ownRelationsOf(entity).filter(follows), at);
    const inner = relation && conditionOf(below, relation.target, viewer, follows);
    const picked = (relation ? tests.slice(1) : [at, ...tests.slice(1)]).map((each) =>
      pick(testsOf(entity, viewer), each),
    );
    const byColumn = [...new Map(picked.map((test) => [test[0], test])).values()];
    const passes = (row, [name, , test, passesNull]) => {
      const value = row && columnsOf(entity, row)[name];
      return value === null ? Boolean(passesNull) : test(value);
    };
    return {
      where: { ...Object.fromEntries(byColumn), ...(relation && nested(relation.path, inner.where)) },
      holds: (row) =>
        byColumn.every((test) => passes(row, test)) &&
        (!relation || joinedRows(relation, row).some(inner.holds)),
    };
  });
  return {
    where: alternatives.length > 1 ? alternatives.map(({ where }) => where) : alternatives[0].where,
    holds: (row) => alternatives.some(({ holds }) => holds(row)),
  };
}

/** `{ order, compare, isPlain }`. The order ends with the primary key. A plain one has only own columns that cannot be null. */
export function orderOf(number, entity, follows = () => true) {
  const relation = pick(
    ownRelationsOf(entity).filter((each) => !isList(each) && follows(each)),
    number,
  );
  const rankOf = (owner, row) => (row ? columnsOf(owner, row).rank : -1);
  const nullsFirst = { direction: 'ASC', nulls: 'FIRST' };
  const [first, valueOf, isPlain] = pick(
    [
      [{}, () => 0, true],
      [{ rank: 'DESC' }, (row) => -rankOf(entity, row), true],
      [{ price: { direction: 'DESC', nulls: 'FIRST' } }, (row) => -(columnsOf(entity, row).price ?? 1000)],
      relation && [
        nested(relation.path, { rank: nullsFirst }),
        (row) => rankOf(relation.target, relatedRows(relation, row)[0]),
      ],
    ].filter(Boolean),
    number >> 2,
  );
  const positionOf = (row) => entity.rows.indexOf(row) * (entity.key === 'text' ? -1 : 1);
  return {
    order: { ...first, ...Object.fromEntries(entity.keys.map(({ name }) => [name, 'DESC'])) },
    compare: (a, b) => valueOf(a) - valueOf(b) || positionOf(b) - positionOf(a),
    isPlain,
  };
}
