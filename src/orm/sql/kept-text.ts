import { remember } from '../../contract/memo';
import type { Dictionary } from '../../contract/objects';
import type { Sql } from './conditions';
import type { Query } from './query-builder';

/** The pieces of a query's SQL that differ from call to call, such as a condition. */
export type Pieces = Readonly<Record<string, string | undefined>>;

interface KeptText {
  /** Fixed text, with the name of a piece at every odd position. */
  readonly parts: readonly string[];
  readonly parameters: Dictionary;
}

const texts = new WeakMap<object, Map<string, KeptText>>();

/**
 * The SQL of a query. It is built once with gaps for the pieces, since building takes longer than a small query does.
 * @param owner Together with `variant`, it stands for all else that the text depends on.
 */
export function keptSqlOf<Given extends Pieces>(
  owner: object,
  variant: string,
  pieces: Given,
  build: (pieces: Given) => Query,
): Sql {
  const names = Object.keys(pieces).filter((name) => pieces[name] !== undefined);
  const kept = remember(
    remember(texts, owner, () => new Map<string, KeptText>()),
    `${variant} ${String(names)}`,
    () => {
      const query = build(Object.fromEntries(names.map((name) => [name, `(§${name}§)`])) as Given);
      return { parts: query.getQuery().split(/\(§(\w+)§\)/), parameters: query.getParameters() };
    },
  );
  const text = kept.parts.map((part, index) => (index % 2 === 0 ? part : pieces[part])).join('');
  return { text, parameters: kept.parameters };
}
