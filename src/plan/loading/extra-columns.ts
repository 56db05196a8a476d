import type { ClassModel, MemberModel } from '../../metadata/model';
import type { Target } from '../../orm/mapping/target';
import type { ObjectPlan, Scope } from '../plan';
import { readsOf } from './reads';
import { readersOf } from './relation-graph';

/**
 * The `select: false` columns that a plan's callbacks declare, as property paths. Eager rows come in their owner's
 * query, so theirs are listed too, as in `author.passwordHash`.
 * @param followed The eager relations that led here.
 */
export function extraColumnsOf(plan: ObjectPlan, followed: readonly MemberModel[] = []): string[] {
  const { declared, relations } = readsOf(plan);
  const own = plan.model.columns
    .filter(({ column }) => !column.selected)
    .map(({ path }) => path.join('.'))
    .filter((path) => declared.has(path));
  const ofEagerRows = relations
    .filter(({ plan: { member } }) => member.mapped?.eager && !followed.includes(member))
    .flatMap(({ path, plan: relation }) =>
      readersOf(relation)
        .plans.flatMap((each) => extraColumnsOf(each, [...followed, relation.member]))
        .map((column) => `${path}.${column}`),
    );
  return [...new Set([...own, ...ofEagerRows])];
}

/**
 * The `select: false` columns that a class's own conditions need to say whether a row is shown, and those of its eager rows.
 * @param followed The eager relations that led here.
 */
export function columnsOfClassRules(
  model: ClassModel,
  scope: Scope,
  followed: readonly MemberModel[] = [],
): string[] {
  const { models } = scope.planner.world;
  const columns = models
    .familyOf(model)
    .flatMap((each) => [
      ...extraColumnsOf(scope.idPlanOf(each).reference),
      ...each.properties
        .filter((member) => member.kind === 'relation' && member.mapped?.eager && !followed.includes(member))
        .flatMap((member) =>
          columnsOfClassRules(models.of(member.type as Target), scope, [...followed, member]).map(
            (path) => `${member.name}.${path}`,
          ),
        ),
    ]);
  return [...new Set(columns)];
}
