import type { OrderByCondition } from 'typeorm';
import type { Base, Builder, Clauses } from '../query/nodes';
import { copyOf, namedSelectionsOf, selects } from './builder';

/**
 * Makes a builder the base of queries. It is never changed: each query adds its clauses to a copy.
 * @param keepsPaging Leaves `take`, `skip`, `limit` and `offset` to TypeORM. Otherwise only the query's page counts.
 */
export function baseOf(original: Builder, keepsPaging = false): Base {
  return {
    alias: original.alias,
    names: () =>
      original.expressionMap.aliases.flatMap((alias) => [
        alias.name,
        ...(alias.hasMetadata ? alias.metadata.columns.map(({ databaseName }) => databaseName) : []),
      ]),
    with: ({ columns, joins, where, order, page, distinct }, buildsEntities) => {
      const builder = copyOf(original);
      if (!buildsEntities) builder.expressionMap.selects = [];
      for (const { text, name } of columns) builder.addSelect(text, name);
      for (const { kind, table, alias, on } of joins)
        builder[kind === 'LEFT' ? 'leftJoin' : 'innerJoin'](table, alias, on);
      if (where !== undefined) bracketConditions(builder).andWhere(where);
      // Without the user's selection, its aliases name nothing.
      const lost = buildsEntities ? [] : namedSelectionsOf(original);
      const terms = order.map((term) =>
        lost.some(({ alias }) => alias === term.given) ? { ...term, given: undefined } : term,
      );
      const mustBeSelected = keepsPaging || original.expressionMap.selectDistinct;
      builder.orderBy(orderOf(terms, builder, mustBeSelected)).setOption('disable-global-order');
      // Only the query for a page's keys is distinct. The query for its rows takes the lock.
      if (distinct) builder.distinct(true).expressionMap.lockMode = undefined;
      if (keepsPaging) return builder;
      // MySQL refuses an offset without a limit.
      const limit = page?.take ?? (page?.skip ? Number.MAX_SAFE_INTEGER : undefined);
      return builder
        .skip(undefined)
        .take(undefined)
        .offset(page?.skip || undefined)
        .limit(limit);
    },
  };
}

/** Puts brackets around a builder's conditions, so that one more can be added whatever `OR`s it has. */
function bracketConditions(builder: Builder): Builder {
  const { expressionMap } = builder;
  if (expressionMap.wheres.length > 0)
    expressionMap.wheres = [
      { type: 'simple', condition: { operator: 'brackets', condition: expressionMap.wheres } },
    ];
  return builder;
}

/** @param mustBeSelected TypeORM's own paging, and `DISTINCT`, sort only by what is selected. */
function orderOf(order: Clauses['order'], builder: Builder, mustBeSelected: boolean): OrderByCondition {
  const { take, skip, joinAttributes } = builder.expressionMap;
  const isUnselected = (given: string): boolean =>
    Boolean(take ?? skip) &&
    !selects(builder, given) &&
    joinAttributes.some(({ alias }) => given.startsWith(`${alias.name}.`) && !selects(builder, alias.name));
  const terms: OrderByCondition = {};
  order.forEach(({ text, given, descending, nulls }, index) => {
    let key = given ?? text;
    // Under an alias of its own, a joined column fills no relation.
    if (mustBeSelected && (given === undefined || isUnselected(given)))
      builder.addSelect(`(${text})`, (key = `sort${index}`));
    // An object lists a position such as `2` before its other keys, unless a space follows it.
    if (index > 0 && /^\d+$/.test(key)) key += ' ';
    const way = descending ? 'DESC' : 'ASC';
    // Of two terms for one value, the first decides.
    terms[key] ??= nulls ? { order: way, nulls: nulls === 'first' ? 'NULLS FIRST' : 'NULLS LAST' } : way;
  });
  return terms;
}
