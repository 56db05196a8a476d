import { remember } from '../../contract/memo';
import { DEFAULT_GROUP } from '../../exclusion/groups-exclusion-strategy';
import { type InputField, type InputPlan, inputPlanOf, plansInside } from '../../input/input-plan';
import { groupsUsedBy } from '../../metadata/groups';
import { type ClassModel, isHop, type MemberModel } from '../../metadata/model';
import { permanentVeto } from '../../metadata/permanent-rules';
import type { MemberPlan, ObjectPlan } from '../../plan/plan';
import { plansOf } from '../../plan/plans-of';
import { compareText, pairsOf, type Project, unlessRefused } from '../project';

/** Groups that, asked for together, read or write a member. With none, any group does. */
export interface Grant<How> {
  readonly groups: readonly string[];
  readonly how: How;
}

/** Who can read and write one member of an entity, or of an embedded or typed JSON inside it. */
export interface Access {
  readonly path: string;
  readonly member: MemberModel;
  readonly owner: ClassModel;
  readonly read: Grant<MemberPlan>[];
  readonly write: Grant<InputField>[];
}

/** Asks the plans of an entity under each group, and under the combinations that can open more. Sorted by path. */
export function accessTo(model: ClassModel, project: Project): Access[] {
  const byPath = new Map<string, Access>();
  const at = (prefix: string, member: MemberModel, owner: ClassModel): Access =>
    remember(byPath, prefix + member.name, () => ({
      path: prefix + member.name,
      member,
      owner,
      read: [],
      write: [],
    }));

  const read = (plan: ObjectPlan, groups: readonly string[], prefix: string, above: ClassModel[]): void => {
    if (above.includes(plan.model)) return;
    for (const { member, plan: shown } of plan.decisions) {
      const access = at(prefix, member, plan.model);
      if (!shown || plan.veto !== undefined) continue;
      grant(access.read, groups, shown);
      for (const inner of plansOf(shown).filter(({ model }) => !model.mapping?.entity))
        read(inner, groups, `${access.path}.`, [...above, plan.model]);
    }
  };
  const write = (plan: InputPlan, groups: readonly string[], prefix: string, above: ClassModel[]): void => {
    if (above.includes(plan.model)) return;
    for (const field of plan.writable) {
      const access = at(prefix, field.member, plan.model);
      if (field.openedBy) grant(access.write, groups, field);
      for (const inner of field.kind === 'object' ? plansInside(field) : [])
        write(inner, groups, `${access.path}.`, [...above, plan.model]);
    }
  };

  for (const groups of combinationsFor(model, project))
    unlessRefused(() => {
      const plan = inputPlanOf(model, project.asking(groups));
      read(plan.output, groups, '', []);
      write(plan, groups, '', []);
    });
  return [...byPath.values()].sort((a, b) => compareText(a.path, b.path));
}

/** Smaller combinations come first, and a larger one that holds one of those says nothing new. */
function grant<How>(grants: Grant<How>[], groups: readonly string[], how: How): void {
  if (!grants.some((known) => known.groups.every((group) => groups.includes(group))))
    grants.push({ groups, how });
}

/**
 * One group may show an embedded and another its member, or one may show a member and another write it. A member's own
 * group may also be too little, as for a relation whose id is in another.
 */
function combinationsFor(model: ClassModel, project: Project): (readonly string[])[] {
  const parts = new Set([model]);
  for (const { properties } of parts)
    for (const member of properties) {
      const part = member.type && project.models.of(member.type);
      if (part && part.hasRules && !(isHop(member) && part.mapping?.entity)) parts.add(part);
    }
  const inner = [...parts].slice(1).flatMap((part) => [DEFAULT_GROUP, ...groupsUsedBy(part)]);
  const used = new Set([DEFAULT_GROUP, ...groupsUsedBy(model), ...inner]);
  const groups = project.groups.filter((group) => used.has(group));
  const halfOpening = project.groups.filter((group) =>
    project
      .asking([group])
      .planOf(model)
      .decisions.some(
        ({ member, plan }) => !plan && member.groups.includes(group) && !permanentVeto(member, model),
      ),
  );
  return [
    [],
    ...project.groups.map((group) => [group]),
    ...pairsOf([...inner, ...(model.writable?.groups ?? [])], groups),
    ...pairsOf(halfOpening, project.groups),
    ...(inner.length > 0 ? [groups] : []),
  ];
}
