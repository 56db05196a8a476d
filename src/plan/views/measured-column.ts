import { DefinitionError } from '../../errors/serializer-error';
import type { ClassModel, MemberModel } from '../../metadata/model';
import { permanentVeto } from '../../metadata/permanent-rules';
import type { Target } from '../../orm/mapping/target';
import type { Scope, SubsetPlan } from '../plan';
import { hooksOf } from '../plan-hooks';
import { classesOfRows } from '../plan-subset';
import { scopeBelow } from '../scope-below';
import { isShownAsStored, masksOf } from '../visibility/masks';
import { memberGuards, memberStrategyVeto, memberVeto } from '../visibility/vetoes-and-guards';
import { USUAL } from './shape';

/**
 * A view never widens, and the sum of one row is that row's value. So what hides a column in a call hides the view's
 * aggregate of it too.
 * @throws DefinitionError if no call could show the column for every row, as it is stored.
 */
export function measuredColumnVeto({ measure, rows }: SubsetPlan, location: string): string | undefined {
  if (!measure) return undefined;
  const vetoAlong = ([name, ...rest]: string[], model: ClassModel, scope: Scope): string | undefined => {
    const { models, resolver, registry } = scope.planner.world;
    const member = model.properties.find((each) => each.name === name) as MemberModel;
    const refuse = (reason: string): never => {
      throw new DefinitionError(
        `${location}: ${model.name}.${member.name} is not always shown as it is stored: ${reason}. A view cannot ` +
          'use it, but a member of the class can, with @Sum, @Average, @Lowest or @Highest.',
      );
    };
    const never = permanentVeto(member, model);
    if (never) refuse(never);
    const subject = { member, model, scope, request: 'named' } as const;
    const veto = memberVeto(subject) ?? memberStrategyVeto(subject);
    if (veto) return veto;

    const guards = memberGuards(subject);
    if (guards.some(({ kind }) => kind !== 'strategy')) refuse('it has a condition, or is select: false');
    if (!isShownAsStored(member, masksOf(member, model, scope))) refuse('it has a transform or a getter');
    const { preHooks, postHooks } = hooksOf(model, scope);
    const handler = model.class && registry.handlerAt(model.class.prototype);
    if (model.usesToJson || handler || preHooks.length + postHooks.length > 0)
      refuse('its class has a hook, a handler or toJSON');
    if (guards.length > 0) return 'a strategy may skip its column';
    if (rest.length === 0) return undefined;

    const dto = member.dto === undefined ? undefined : models.of(member.dto);
    const below = scopeBelow(scope, { member, key: undefined, inlinePrefix: undefined, mode: USUAL });
    return vetoAlong(rest, resolver.dtoModel(models.of(member.type as Target), dto), below);
  };
  return classesOfRows(rows())
    .map((model) => vetoAlong(measure.path.split('.'), model, rows().valuePlan.scope))
    .find(Boolean);
}
