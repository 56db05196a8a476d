import { isList, isObject } from '../../contract/objects';
import type { ClassModel } from '../../metadata/model';
import type { Models } from '../../metadata/models';
import type { Target } from '../../orm/mapping/target';
import { cloneOfRow } from '../../orm/rows/partial-row';
import { isAncestor } from '../ancestors';
import type { LoadRequest } from './loaded-relations';
import type { Frame } from '../run';

// A call fetches a row once per relation, and may then write it at many paths.

/**
 * Makes rows that were fetched earlier fit to be written again here.
 *
 * A row that is written below itself is cloned, since it would otherwise pass for a cycle, which a freshly fetched
 * one never does. Entities that all point to each other have millions of paths and need no query for them, so from
 * the third time that a class is on a path, its rows count against `limits.loadedRows` again.
 */
export function repeatedRows(value: unknown, request: LoadRequest, frame: Frame): unknown {
  if (!isObject(value)) return value;
  const { models } = frame.run.call.planner.world;
  let times = 0;
  for (let current: Frame | undefined = frame; current; current = current.parent)
    if (current.plan?.model.lineage.includes(request.target)) times++;
  if (times === 0) return value;
  if (times >= 2) frame.run.loader?.countRows(isList(value) ? value.length : 1, request);

  const model = models.of(request.target);
  const fresh = (row: unknown): unknown =>
    isOnPath(row, model, models, frame) ? cloneWithParts(row, model, models) : row;
  return isList(value) ? value.map(fresh) : fresh(value);
}

/** Whether a row is being written above, or one of its eager rows is. Two rows with one key share their eager lists. */
function isOnPath(row: unknown, model: ClassModel, models: Models, frame: Frame): boolean {
  if (isList(row)) return row.some((item) => isOnPath(item, model, models, frame));
  if (!isObject(row)) return false;
  return (
    isAncestor(row, frame) ||
    partsOf(row, model, models).some((part) => isOnPath(row[part.key], part.model, models, frame))
  );
}

/** Its embeddeds and eager rows are cloned too, since they may be on the path as well. */
function cloneWithParts(row: unknown, model: ClassModel, models: Models): unknown {
  if (isList(row)) return row.map((item) => cloneWithParts(item, model, models));
  if (!isObject(row)) return row;
  const clone = cloneOfRow(row);
  for (const part of partsOf(row, model, models))
    clone[part.key] = cloneWithParts(row[part.key], part.model, models);
  return clone;
}

/** The embeddeds and eager relations that a row holds. */
function partsOf(row: object, model: ClassModel, models: Models): { key: string; model: ClassModel }[] {
  return models
    .familyOf(model)
    .flatMap(({ properties }) => properties)
    .filter(
      ({ name, lazy, mapped, kind }) =>
        (mapped?.eager || kind === 'embedded') && Object.hasOwn(row, lazy?.value ?? name),
    )
    .map(({ name, lazy, type }) => ({ key: lazy?.value ?? name, model: models.of(type as Target) }));
}
