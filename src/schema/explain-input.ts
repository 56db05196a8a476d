import type { InputField, InputPlan } from '../input/input-plan';
import { closedBecause } from '../input/writability';
import type { Decision } from '../plan/plan';
import { type Explanation, explainPlan } from './explain';

/** Says for each member of a class whether a body may write it, and why. */
export function explainInput(plan: InputPlan, isUpdate: boolean): Explanation[] {
  const { model, scope, decisions } = plan.output;
  return explainPlan(plan.output).map((row) => {
    const decision = decisions.find(({ member }) => member.name === row.property) as Decision;
    const field = plan.writable.find(({ member }) => member === decision.member);
    const isFixed = field?.isPrimaryKey === true && isUpdate;
    const closed = isFixed
      ? 'an update never changes the primary key'
      : closedBecause(decision, { model, scope, decisions });
    const writable = field !== undefined && !isFixed;
    return { ...row, writable, reason: writable ? reasonToWrite(field, plan) : String(closed) };
  });
}

function reasonToWrite({ openedBy, member }: InputField, { model }: InputPlan): string {
  if (!openedBy) return 'the members inside that have @Writable can be written';
  const opener = openedBy === 'own' ? 'it has @Writable' : 'its class has @Writable';
  return (member.rules.writable ?? model.writable)?.if ? `${opener}, if its condition holds` : opener;
}
