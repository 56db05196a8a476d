import type { Dictionary } from '../contract/objects';
import { SerializerError } from '../errors/serializer-error';
import { isStored, labelOf, type MemberModel } from '../metadata/model';
import { isHiddenRow } from '../orm/rows/visible-marks';
import { isExpanded } from '../plan/visibility/relations';
import { pathTo } from '../runtime/callback-errors';
import { objectFrame } from '../runtime/frame';
import { requestForWhole } from '../runtime/relations/load-requests';
import { isRawId } from '../runtime/relations/raw-ids';
import { peekRelation, relationOwnerOf } from '../runtime/relations/relation-owner';
import type { Frame, ObjectFrame } from '../runtime/run';
import type { Written } from '../visitors/written';
import { loadRelation } from './defer-load';

// Loaded rows are normally kept beside the entity, where its `toJSON` cannot see them. So `toJSON` is called on a
// clone that holds them.

/** Loads the relations that `load` or `expand` names, and goes on with a clone of the object that holds them. */
export function loadRelationsForToJson(
  frame: ObjectFrame,
  next: (frame: ObjectFrame) => Written,
  missing = missingRelations(frame),
  loaded: Dictionary = {},
): Written {
  const [member, ...others] = missing;
  if (member)
    return loadRelation(
      requestForWhole(
        relationOwnerOf(frame),
        member,
        frame,
        member,
        frame.plan.scope.withDeletedAt?.names(member.name),
      ),
      frame,
      (rows) =>
        loadRelationsForToJson(
          frame,
          next,
          others,
          rows === undefined || isHiddenRow(rows, frame.run.viewer)
            ? loaded
            : { ...loaded, [member.name]: rows },
        ),
    );
  if (Object.keys(loaded).length === 0) return next(frame);

  const { plan, object, source, valuePlan, parent, nesting } = frame;
  const clone = Object.create(Object.getPrototypeOf(object) as object | null, {
    ...Object.getOwnPropertyDescriptors(object),
    ...Object.getOwnPropertyDescriptors(loaded),
  }) as Dictionary;
  return next(objectFrame(plan, clone, source, valuePlan, parent as Frame, nesting));
}

/** Throws if `load` or `expand` names a missing relation of a row that its owner's `toJSON` has already written. */
export function refuseLateLoad(frame: ObjectFrame): void {
  const [member] = missingRelations(frame);
  if (!member) return;
  const message =
    `${labelOf(member)} cannot be loaded, because the toJSON of an object above it has written its row already. ` +
    "Join it, or give the Serializer the setting toJSON: 'ignore'.";
  throw new SerializerError('UNLOADED_RELATION', message, { path: pathTo(frame, member) });
}

function missingRelations(frame: ObjectFrame): MemberModel[] {
  const { run, plan } = frame;
  const isNamed = (member: MemberModel): boolean =>
    isStored(member) && (plan.scope.load?.touches(member.name) === true || isExpanded(member, plan.scope));
  if (!run.loads) return [];
  return plan.members
    .filter(
      ({ member, relation }) => member.mapped && isNamed(member) && relation?.ifMissing().loads !== 'nothing',
    )
    .map(({ member }) => member)
    .filter((member) => {
      const held = peekRelation(relationOwnerOf(frame), member);
      return held === undefined || isRawId(held, member, run);
    });
}
