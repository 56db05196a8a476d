import type { Condition } from '../../contract/context';
import type { ClassModel } from '../../metadata/model';
import type { Guard, Scope } from '../plan';
import { foreignOptionsVeto } from './foreign';
import { counterpartsIn, rivalVeto } from './rivals';
import { excludedByGroups, ownVeto } from './rules';
import type { Case } from './rules';
import { strategyGuards, strategyVeto } from './strategies';

/** Why the rules of the class hide a member in this scope. */
export function memberVeto(subject: Case): string | undefined {
  const { member, model, scope } = subject;
  return ownVeto(subject) ?? foreignOptionsVeto(member, model, scope) ?? rivalVeto(subject);
}

/** Why a user's strategy hides a member. It is asked last, and so only about what would be shown. */
export function memberStrategyVeto({ member, scope, request }: Case): string | undefined {
  return request === 'key' ? undefined : strategyVeto('shouldSkipProperty', member, scope);
}

/** What must still hold for each object, once nothing vetoes the member. */
export function memberGuards({ member, model, scope, request }: Case): Guard[] {
  const members = [member, ...model.rivals.flatMap((rival) => counterpartsIn(rival, member))];
  return [
    ...showIfGuards(members.flatMap(({ showIf }) => showIf)),
    ...hideIfGuards(members),
    ...(request === 'key' ? [] : strategyGuards('shouldSkipProperty', scope)),
  ];
}

/** Why no object of a class is written in this scope. */
export function classVeto(model: ClassModel, scope: Scope): string | undefined {
  for (const each of [model, ...model.rivals]) {
    const reason = excludedByGroups(each.excludes, scope) || strategyVeto('shouldSkipClass', each, scope);
    if (reason) return reason;
  }
  return undefined;
}

export function classGuards(model: ClassModel, scope: Scope): Guard[] {
  return [...hideIfGuards([model, ...model.rivals]), ...strategyGuards('shouldSkipClass', scope)];
}

export function showIfGuards(tests: readonly Condition[]): Guard[] {
  return conditions(tests, true);
}

function hideIfGuards(subjects: readonly Pick<ClassModel, 'excludes'>[]): Guard[] {
  const tests = subjects.flatMap(({ excludes }) => excludes.flatMap((rule) => rule.if ?? []));
  return conditions(tests, false);
}

function conditions(tests: readonly Condition[], showsIf: boolean): Guard[] {
  return [...new Set(tests)].map((test) => ({ kind: 'condition', test, showsIf }));
}
