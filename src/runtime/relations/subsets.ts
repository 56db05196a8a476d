import { type Dictionary, valueAt } from '../../contract/objects';
import type { ClassModel } from '../../metadata/model';
import { standInFor } from '../../metadata/stand-in';
import { textOfId } from '../../orm/mapping/id-text';
import type { SubsetPlan } from '../../plan/plan';
import { objectFrame } from '../frame';
import { passesClassGuards } from '../guards';
import type { ObjectFrame } from '../run';

/** A member's value, made of rows that the database could not judge, and so could neither count nor limit. */
export function judgedSubset(rows: readonly Dictionary[], subset: SubsetPlan, frame: ObjectFrame): unknown {
  const { gives, take } = subset.source.rule;
  const { valuePlan } = subset.rows();
  const enough = gives === 'exists' ? 1 : (take ?? Infinity);
  const kept: Dictionary[] = [];
  for (const row of rows) {
    if (kept.length >= enough) break;
    const plan = subset.guardPlanOf(
      valuePlan.modelOf(row, frame.object) ?? (valuePlan.declared as ClassModel),
    );
    const ofRow = objectFrame(plan, standInFor(row, plan.model), row, valuePlan, frame, frame.nesting);
    if (passesClassGuards(ofRow)) kept.push(row);
  }
  return subsetValueOf(kept, subset);
}

export function subsetValueOf(
  rows: readonly Dictionary[],
  { source: { rule }, measure }: SubsetPlan,
): unknown {
  // Only the database measures rows, so there are none here.
  if (measure) return measure.ofNoRows;
  if (rule.gives === 'rows') return rows;
  return rule.gives === 'count' ? rows.length : rows.length > 0;
}

/** Those of a `@RelationId`'s ids that stand for one of these rows. An id is a column's value, or an object of several. */
export function idsAmong(
  ids: readonly unknown[],
  rows: readonly Dictionary[],
  subset: SubsetPlan,
): unknown[] {
  const paths = subset.source.mapped.referenced.map((each) => each.split('.'));
  const columns = (subset.rows().valuePlan.declared as ClassModel).columns;
  const parts = paths.map((path) => columns.find((each) => String(each.path) === String(path)));
  const textOf = (row: unknown): string =>
    textOfId(
      paths.map((path) => valueAt(row, path)),
      parts,
    );
  const visible = new Set(rows.map(textOf));
  return ids.filter((id) => visible.has(paths.length > 1 ? textOf(id) : textOfId([id], parts)));
}
