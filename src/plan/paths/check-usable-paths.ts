import { invalidOption } from '../../errors/serializer-error';
import { quote } from '../../errors/wording';
import type { Path } from '../../exclusion/path-set';
import { warn } from '../../errors/failures';
import { measureOf } from '../../metadata/measure-of';
import type { ClassModel } from '../../metadata/model';
import type { Models } from '../../metadata/models';
import type { ColumnMapping } from '../../orm/mapping/mapping';
import { isComparable } from './plan-route';

export type ListOption = 'filterable' | 'searchable' | 'sortable';

/** Which comparisons a filter can make with a column on every database. */
export function comparisonsOf(column: ColumnMapping): 'none' | 'equality' | 'order' | 'text' {
  const { kind, type, choices } = column;
  if (!isComparable(column) || kind === 'unknown' || kind === 'bytes' || /^(xml|set|ltree)$/.test(type))
    return 'none';
  if (choices || kind === 'boolean' || kind === 'uuid') return 'equality';
  if (kind !== 'text') return 'order';
  return /char|text$|clob$|^string$/.test(type) ? 'text' : 'equality';
}

const warned = new WeakMap<ClassModel, Set<string>>();

/**
 * Reports the names that no call could ever use, whatever its groups. In `sortable` that is only a warning, since
 * a client's `sort` by such a name is refused anyway.
 */
export function checkUsablePaths(
  option: ListOption,
  paths: readonly Path[],
  root: ClassModel,
  models: Models,
): void {
  for (const path of paths) {
    const reason = whyUnusable(option, path, root, models);
    if (!reason) continue;
    const message = `${option} has ${quote(path.join('.'))}, which can never be used: ${reason}.`;
    if (option !== 'sortable') throw invalidOption(message);
    const given = warned.get(root) ?? new Set<string>();
    if (!given.has(message)) warn(message);
    warned.set(root, given.add(message));
  }
}

function whyUnusable(
  option: ListOption,
  [name, ...rest]: Path,
  model: ClassModel,
  models: Models,
): string | undefined {
  if (option === 'searchable' && [name, ...rest].includes('*'))
    return 'name each member that is to be searched';
  const member = model.properties.find((each) => each.name === name);
  // A wildcard, a view's own key, or a member of a subclass.
  if (!member) return undefined;
  const { mapped, column, source, kind, type } = member;
  const isAggregate = source.kind === 'subset';
  if (isAggregate && source.rule.gives === 'rows') return 'it is only a part of a relation';
  if (option === 'sortable' && mapped?.many && !isAggregate) return 'a to-many relation gives no order';
  const leadsOn = !isAggregate && (mapped !== undefined || kind === 'embedded');
  if (leadsOn && type && rest.length > 0) return whyUnusable(option, rest, models.of(type), models);
  if (option === 'searchable' && !(column && comparisonsOf(column) === 'text'))
    return 'it is no column of plain text';
  if (rest.length > 0) return `${String(name)} is no relation and no embedded`;
  if (isAggregate)
    return measureOf(source, model.name, models)?.result.transformer && 'its column has a value transformer';
  if (mapped && type) {
    const [key, ...others] = models.of(type).key;
    return key && others.length === 0
      ? whyUnusable(option, key.path, models.of(type), models)
      : 'its key is not one column';
  }
  if (!column) return 'it is no column';
  if (!isComparable(column)) return 'it is JSON or a list, has a value transformer, or is not selected';
  return option === 'filterable' && comparisonsOf(column) === 'none'
    ? 'its type cannot be compared, or is not declared, as that of a @ViewColumn is not'
    : undefined;
}
