import type { ConditionRule, VisibleRule } from '../../decorators/rules';
import type { ClassModel } from '../../metadata/model';
import { routeOptionsVeto } from '../class-transformer/hiding';
import { counterpartsIn, otherClassVeto } from '../copies/other-classes';
import { identityOfRule } from '../copies/stand-in-callbacks';
import type { Guard, ObjectPlan, Scope } from '../plan';
import { columnsOfGuard } from '../strict/required-columns';
import { excludedByGroups, type MemberInScope, ownVeto } from './rules';
import { strategyGuards, strategyVeto } from './strategies';

/** Why the rules of the class hide a member in this scope. */
export function memberVeto(subject: MemberInScope): string | undefined {
  const { member, model, scope } = subject;
  return ownVeto(subject) ?? routeOptionsVeto(member, model, scope) ?? otherClassVeto(subject);
}

/** Why a user's strategy hides a member. It is asked last, and so only about what would be shown. */
export function memberStrategyVeto({ member, scope, request }: MemberInScope): string | undefined {
  return request === 'key' ? undefined : strategyVeto('shouldSkipProperty', member, scope);
}

/** What must still hold for each object, once nothing vetoes the member. */
export function memberGuards({ member, model, scope, request }: MemberInScope): Guard[] {
  const members = [member, ...model.otherClasses.flatMap((otherClass) => counterpartsIn(otherClass, member))];
  return [
    ...showIfGuards(
      members.flatMap(({ showIf }) => showIf),
      model,
      scope,
    ),
    ...hideIfGuards(members, model, scope),
    ...(member.column?.selected === false ? [{ kind: 'notOnlyForReads' } as const] : []),
    ...(request === 'key' ? [] : strategyGuards('shouldSkipProperty', model, scope)),
  ];
}

/** Why no object of a class is written in this scope. */
export function classVeto(model: ClassModel, scope: Scope): string | undefined {
  for (const each of [model, ...model.otherClasses]) {
    const reason = excludedByGroups(each.excludes, scope) || strategyVeto('shouldSkipClass', each, scope);
    if (reason) return reason;
  }
  return undefined;
}

export function classGuards(model: ClassModel, scope: Scope): Guard[] {
  return [
    ...visibleGuards(model, scope),
    ...hideIfGuards([model, ...model.otherClasses], model, scope),
    ...strategyGuards('shouldSkipClass', model, scope),
  ];
}

/** Whether rows are dropped by a rule that a query cannot apply, which is any but their own class's `@Visible`. */
export function dropsInCode({ veto, guards }: ObjectPlan): boolean {
  return veto !== undefined || guards.some((guard) => guard.kind !== 'visible' || !guard.isOwn);
}

/** A query applies the `@Visible` of its own entity only. That of another class, such as a DTO's source, is asked apart. */
function visibleGuards(model: ClassModel, scope: Scope): Guard[] {
  const guardOf = ({ where, if: test, reads }: VisibleRule, owner: ClassModel, judgedAs = owner): Guard => {
    const entity = owner.mapping?.entity;
    const isInQueries =
      entity !== undefined &&
      scope.planner.world.models.visibleRulesOf(entity).some((each) => each.where === where);
    const columns = test && columnsOfGuard(reads, model, scope);
    const isOwn = owner === model && isInQueries;
    return { kind: 'visible', model: judgedAs, isOwn, isInQueries, where, test, reads, columns };
  };
  const own = model.visible.map(identityOfRule);
  const others = model.otherClasses.flatMap((other) => {
    const isSubclass = other.lineage.includes(model.target);
    // Entities that share a `where` still have a table each.
    const isRepeated = (rule: VisibleRule): boolean =>
      own.includes(identityOfRule(rule)) && (rule.if !== undefined || isSubclass || !other.mapping);
    // Under single-table inheritance, the table of the class knows which of its subclasses a row is.
    const judgedAs = (rule: VisibleRule): ClassModel =>
      !rule.if && isSubclass && model.mapping?.discriminator ? model : other;
    return other.visible
      .filter((rule) => !isRepeated(rule))
      .map((rule) => guardOf(rule, other, judgedAs(rule)));
  });
  return [...model.visible.map((rule) => guardOf(rule, model)), ...others];
}

export function showIfGuards(rules: readonly ConditionRule[], model: ClassModel, scope: Scope): Guard[] {
  return conditions(rules, true, model, scope);
}

function hideIfGuards(
  subjects: readonly Pick<ClassModel, 'excludes'>[],
  model: ClassModel,
  scope: Scope,
): Guard[] {
  return conditions(
    subjects.flatMap(({ excludes }) => excludes),
    false,
    model,
    scope,
  );
}

/** The same `if` may come from a class and from its subclass. It gets one guard. */
function conditions(
  rules: readonly ConditionRule[],
  showsIf: boolean,
  model: ClassModel,
  scope: Scope,
): Guard[] {
  return [...new Map(rules.map((rule) => [rule.if, rule.reads]))].flatMap(([test, reads]): Guard[] =>
    test ? [{ kind: 'condition', test, showsIf, reads, columns: columnsOfGuard(reads, model, scope) }] : [],
  );
}
