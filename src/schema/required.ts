import { ANY } from '../contract/json-schema';
import { isStored } from '../metadata/model';
import { isEmbeddedList } from '../orm/mapping/mapping';
import type { MemberPlan, ObjectPlan } from '../plan/plan';
import { plansOf } from '../plan/plans-of';
import { columnSchema, exactTypeOfColumn } from './column-schema';

/** Whether the member's key is always in the output, for an entity that was loaded with all its columns. */
export function isAlwaysWritten(plan: MemberPlan, owner: ObjectPlan): boolean {
  const { guards, transforms, finish, valuePlan } = plan;
  // A class made by Nest's `PickType` or the like has its source's columns, but they need not be filled.
  if (owner.model.keptNames) return false;
  if (guards.length > 0 || transforms.length > 0 || valuePlan.path || finish.includes('skipEmpty'))
    return false;
  return alwaysHasValue(plan, owner) && isInCopies(plan, owner);
}

function alwaysHasValue(plan: MemberPlan, { scope, model }: ObjectPlan): boolean {
  const { member, finish } = plan;
  if (member.kind === 'discriminator') return true;
  // A synchronous call leaves out a count, unless that is an error.
  if (plan.subset && !member.mapped) {
    const { options, world } = scope.planner;
    const result = plan.subset.measure?.result;
    const handlerMaySkip =
      world.registry.handlesScalars ||
      (result && world.registry.handlers.size > 0 && columnSchema(result, world.registry) === ANY);
    return (
      options.onUnloaded === 'error' && !handlerMaySkip && !(result?.nullable && finish.includes('skipNull'))
    );
  }
  if (!isStored(member)) return false;
  if (member.kind === 'embedded') {
    const plans = plansOf(plan);
    // A document may lack a list of embeddeds, and a class without columns has no plan.
    return !isEmbeddedList(model.mapping, member.name) && plans.length > 0 && plans.every(isAlwaysBuilt);
  }

  const { column } = member;
  if (!column?.selected || column.computed) return false;
  // A value transformer may turn `NULL` into `undefined`.
  if (column.nullable && column.transformer) return false;
  if (member.type !== undefined) {
    const exactType = exactTypeOfColumn(member, model);
    const plans = plansOf(plan);
    const isKept =
      plans.length > 0 &&
      plans.every(({ mayDrop, handler, layout }) => !mayDrop && !handler && layout === 'members');
    return exactType !== undefined && isKept && !(exactType.nullable && finish.includes('skipNull'));
  }
  const { registry } = scope.planner.world;
  const handlerMaySkip = registry.handlers.size > 0 && columnSchema(column, registry) === ANY;
  const mayBeNull = column.nullable || column.kind === 'json';
  return !handlerMaySkip && !(mayBeNull && finish.includes('skipNull'));
}

/** TypeORM builds an embedded only if one of its columns is selected. */
function isAlwaysBuilt({ mayDrop, handler, model }: ObjectPlan): boolean {
  return !mayDrop && !handler && model.properties.some(({ column }) => column?.selected);
}

/**
 * Whether a plain copy of the entity has this key too. If its subclass is unknown, it lacks what any subclass
 * hides.
 */
function isInCopies({ key }: MemberPlan, { model, scope }: ObjectPlan): boolean {
  const copy = scope.planOf(scope.planner.world.resolver.uncertainModel(model));
  return copy.members.some((member) => member.key === key && member.guards.length === 0);
}
