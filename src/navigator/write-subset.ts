import { type Dictionary, isList } from '../contract/objects';
import { SerializerError } from '../errors/serializer-error';
import { labelOf } from '../metadata/model';
import { originalOf } from '../metadata/stand-in';
import { nameOf } from '../orm/mapping/target';
import { fetchedAggregateOf } from '../orm/rows/row-notes';
import { verdictOn } from '../orm/rows/visible-marks';
import type { MemberPlan, SubsetPlan } from '../plan/plan';
import { pathTo } from '../runtime/callback-errors';
import {
  mayLoad,
  requestForSubset,
  requestForVisibleIds,
  subsetLoadOf,
} from '../runtime/relations/load-requests';
import { relationOwnerOf } from '../runtime/relations/relation-owner';
import type { ObjectFrame } from '../runtime/run';
import { idsAmong, judgedSubset, subsetValueOf } from '../runtime/relations/subsets';
import type { Written } from '../visitors/written';
import { loadRelation } from './defer-load';
import { transformAndWrite, writeAbsent } from './transform-and-write';

/** Writes an aggregate or some rows of a relation. They always come from the database, whatever the entity holds. */
export function writeSubset(plan: MemberPlan, subset: SubsetPlan, frame: ObjectFrame): Written {
  if (!frame.run.loads || !frame.plan.loads) return writeUnloaded(plan, frame);
  if (subset.judgedBy() === 'allHidden') return transformAndWrite(plan, subsetValueOf([], subset), frame);
  if (subset.measure && subset.judgedBy() === 'code') throw cannotMeasure(plan, subset, frame);
  if (plan.relation && !mayLoad(plan, frame)) return writeUnloaded(plan, frame);

  const fetched = fetchedAggregateOf(originalOf(relationOwnerOf(frame).entity), subsetLoadOf(plan, frame));
  if (fetched !== undefined) return transformAndWrite(plan, fetched, frame);
  return loadRelation(requestForSubset(plan, frame), frame, (loaded) => {
    if (loaded === undefined) return writeUnloaded(plan, frame);
    const value = subset.judgedBy() === 'code' ? judgedSubset(loaded as Dictionary[], subset, frame) : loaded;
    return transformAndWrite(plan, value, frame);
  });
}

/**
 * Writes the ids that a to-many `@RelationId` holds, without those of hidden rows.
 * @param step The first of the member's transforms to run.
 */
export function writeVisibleIds(plan: MemberPlan, held: unknown, frame: ObjectFrame, step = 0): Written {
  const subset = plan.visibleRows as SubsetPlan;
  const write = (ids: unknown): Written => transformAndWrite(plan, ids, frame, step);
  const judgedBy = subset.judgedBy();
  if (!isList(held) || (judgedBy === 'database' && verdictOn(held, frame.run.viewer))) return write(held);
  if (!frame.run.loads) return writeUnloaded(plan, frame);
  if (judgedBy === 'allHidden' || held.length === 0) return write([]);

  return loadRelation(requestForVisibleIds(plan, frame), frame, (loaded) => {
    if (loaded === undefined) return writeUnloaded(plan, frame);
    const rows = judgedBy === 'code' ? judgedSubset(loaded as Dictionary[], subset, frame) : loaded;
    return write(idsAmong(held, rows as Dictionary[], subset));
  });
}

function cannotMeasure({ member }: MemberPlan, { source }: SubsetPlan, frame: ObjectFrame): SerializerError {
  const message =
    `${member.className}.${source.label} is worked out by the database, but a condition or a strategy may drop rows of ` +
    `${nameOf(source.mapped.target)} in code. Write that rule as @Visible({ where }).`;
  return new SerializerError('UNSUPPORTED_QUERY', message, { path: pathTo(frame, member) });
}

function writeUnloaded(plan: MemberPlan, frame: ObjectFrame): Written {
  const isError = frame.run.call.planner.options.onUnloaded === 'error';
  if (!isError) return writeAbsent(plan, frame);
  const message = `${labelOf(plan.member)} comes from a query of its own. Hide it, or call serializeAsync on entities that have their keys.`;
  throw new SerializerError('UNLOADED_RELATION', message, { path: pathTo(frame, plan.member) });
}
