import { once } from '../contract/memo';
import type { IdOptions } from '../decorators/rules';
import type { MemberModel } from '../metadata/model';
import { lineageOf } from '../orm/target';
import type { Form, RawUse, RelationPlan, Scope, Site } from './plan';
import { keyPlansOf } from './plan-key';
import type { Handling } from './plan-treatment';

const OBJECT: Form = { kind: 'object' };
export const AUTOMATIC_ID: Form = { kind: 'id', automatic: true };
export const REFERENCE: Form = { kind: 'reference' };

/** Whether reaching an object through this member counts towards depth. */
export function isHop({ kind }: MemberModel): boolean {
  return kind !== 'column' && kind !== 'embedded' && kind !== 'step';
}

/** Whether a member's objects are written in full, as ids or references, or not at all. */
export function planForm(member: MemberModel, handling: Handling, scope: Scope): Form {
  const { options } = scope.planner;
  const { kind } = handling.treatment;
  if (handling.asId) return AUTOMATIC_ID;

  if (member.relation && kind === 'usual' && !scope.expand?.touches(member.name)) {
    const ids = idOptionsOf(member, scope);
    if (ids) return { kind: 'id', automatic: false, toId: ids.toId };
    if (options.relations === 'ids' || scope.treatment.kind === 'all') return AUTOMATIC_ID;
  }

  if (!isHop(member) || scope.depth.atMost(member.rules.maxDepth).allowsHopFrom(0)) return OBJECT;
  if (kind === 'path') return { kind: 'omit' };
  return options.onMaxDepth === 'id' ? AUTOMATIC_ID : { kind: options.onMaxDepth };
}

/** What `@AsId` or else a relation handler says of a relation. */
export function idOptionsOf(member: MemberModel, scope: Scope): IdOptions | undefined {
  const { relationHandlers } = scope.planner.world.registry;
  return (
    member.rules.asId ?? (member.relation && relationHandlers.nearest(lineageOf(member.relation.target)))
  );
}

/** @param named Whether a view names the relation. */
export function planRelation(site: Site, handling: Handling, scope: Scope, named: boolean): RelationPlan {
  return {
    load: planLoad(site, handling, scope, named),
    onUnloaded: scope.planner.options.onUnloaded,
    raw: once(() => planRawUse(site, handling)),
  };
}

function planLoad(site: Site, { treatment }: Handling, scope: Scope, named: boolean): RelationPlan['load'] {
  const member = site.member as MemberModel;
  if (!member.mapped) return 'never';
  if (scope.load?.touches(member.name) || scope.expand?.touches(member.name)) return 'always';
  if (member.rules.maxDepth !== undefined && member.rules.maxDepth !== Infinity) return 'always';
  // Views that are found by name can lead to each other for ever, but a written shape ends.
  if (named) return scope.byName && treatment.kind === 'usual' ? 'once' : 'always';

  const byDefault =
    scope.treatment.kind === 'all' || (scope.atRoot && (member.mapped.lazy || site.form.kind === 'id'));
  return byDefault || member.decorated || idOptionsOf(member, scope) ? 'once' : 'never';
}

function planRawUse({ form, declared, scope }: Site, { transforms, treatment }: Handling): RawUse {
  const keys = declared ? keyPlansOf(declared, scope) : [];
  const explicit = form.kind === 'id' && !form.automatic;
  const judged = keys.some(({ reference }) => reference.mayDrop);
  const keyShown = keys.every(({ alwaysShown }) => alwaysShown);

  const keyObjects = !judged && !(form.kind === 'id' && form.toId);
  const untouched = keyObjects && transforms.length === 0 && (explicit || keyShown);
  return {
    keyObjects,
    suffices: untouched && form.kind !== 'object',
    verbatim: untouched && (explicit || keys.every(({ verbatim }) => verbatim)),
    bareIds: untouched && treatment.kind === 'usual',
    pointless: keys.every(({ reference }) => reference.veto !== undefined),
  };
}
