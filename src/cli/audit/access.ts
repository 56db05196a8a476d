import { remember } from '../../contract/memo';
import { DEFAULT_GROUP } from '../../exclusion/groups-exclusion-strategy';
import { type InputField, inputPlanOf, plansInside } from '../../input/input-plan';
import { sharedKeyOf } from '../../input/relations/shared-key';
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

export type Write = InputField & { readonly onlyIfNested?: true };

/** What one call's groups open. */
interface Findings {
  readonly read: Map<Access, MemberPlan>;
  readonly write: Map<Access, Write>;
}

/** Who can read and write one member of an entity, or of an embedded or typed JSON inside it. */
export interface Access {
  readonly path: string;
  readonly member: MemberModel;
  readonly owner: ClassModel;
  readonly read: Grant<MemberPlan>[];
  readonly write: Grant<Write>[];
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

  const parentKeys = parentKeysOf(model, project);

  const findings = new Map<string, Findings>();
  const under = (groups: readonly string[]): Findings =>
    remember(findings, JSON.stringify(groups), () => {
      const found: Findings = { read: new Map(), write: new Map() };
      const read = (plan: ObjectPlan, prefix: string, above: ClassModel[]): void => {
        if (above.includes(plan.model)) return;
        for (const { member, plan: shown } of plan.decisions) {
          const access = at(prefix, member, plan.model);
          if (!shown || plan.veto !== undefined) continue;
          remember(found.read, access, () => shown);
          for (const inner of partsOf(shown)) read(inner, `${access.path}.`, [...above, plan.model]);
        }
      };
      const write = (fields: readonly Write[], prefix: string, above: ClassModel[]): void => {
        for (const field of fields) {
          const access = at(prefix, field.member, field.owner);
          if (field.openedBy) remember(found.write, access, () => field);
          for (const inner of field.kind === 'object' ? plansInside(field) : [])
            if (!above.includes(inner.model))
              write(inner.writable, `${access.path}.`, [...above, inner.model]);
        }
      };
      unlessRefused(() => {
        const plan = inputPlanOf(model, project.asking(groups));
        read(plan.output, '', []);
        write(plan.writable, '', [model]);
        for (const names of parentKeys) {
          const { writable } = inputPlanOf(model, project.asking(groups), { takesKey: true });
          const own = writable.filter(({ member }) => !names.includes(member.name));
          write(
            own.map((field) => ({ ...field, onlyIfNested: true })),
            '',
            [model],
          );
        }
      });
      return found;
    });

  for (const groups of combinationsFor(model, project)) {
    for (const access of under(groups).read.keys())
      grant(access.read, groups, (asked) => under(asked).read.get(access));
    for (const access of under(groups).write.keys())
      grant(access.write, groups, (asked) => under(asked).write.get(access));
  }
  return [...byPath.values()].sort((a, b) => compareText(a.path, b.path));
}

/** The plans of the embedded or the typed JSON that a member holds. An entity has lines of its own. */
export function partsOf(shown: MemberPlan): ObjectPlan[] {
  return plansOf(shown).filter(({ model }) => !model.mapping?.entity);
}

/** Notes the fewest of these groups that do it. A combination that holds a known one says nothing new. */
function grant<How>(
  grants: Grant<How>[],
  asked: readonly string[],
  howUnder: (groups: readonly string[]) => How | undefined,
): void {
  if (grants.some((known) => known.groups.every((group) => asked.includes(group)))) return;
  let groups = asked;
  for (const group of asked) {
    const fewer = groups.filter((other) => other !== group);
    if (howUnder(fewer)) groups = fewer;
  }
  grants.push({ groups, how: howUnder(groups) as How });
}

/**
 * A body that nests a new row gives the part of its key that is not its parent's. For each relation that nests rows of
 * this entity so, these are the members that the parent fills.
 */
function parentKeysOf(model: ClassModel, project: Project): (string | undefined)[][] {
  return project.entities.flatMap((parent) =>
    parent.properties.flatMap(({ name, mapped, groups, rules: { writable } }) => {
      if (!mapped || !writable?.nested || !model.lineage.includes(mapped.target)) return [];
      const scope = project.asking((writable.groups ?? groups).slice(0, 1));
      const field = inputPlanOf(parent, scope).writable.find(({ member }) => member.name === name);
      const back = model.mapping?.relations.find((each) => each.name === mapped.inverse);
      return back && field && sharedKeyOf(field) ? [[back.name, ...back.foreignKeys]] : [];
    }),
  );
}

/**
 * One group may show an embedded and another its member, or one may show a member and another write it. A member's own
 * group may also be too little, as for a relation whose id is in another, or whose foreign key is. Last come as many
 * groups as do not hide a member.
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
  const members = [...parts].flatMap(({ properties }) => properties);
  const ofForeignKeys = members.flatMap(({ mapped, groups }) =>
    mapped?.foreignKeys.some((name) => name !== undefined) ? [DEFAULT_GROUP, ...groups] : [],
  );
  const hiding = [...parts, ...members].map(({ excludes }) => excludes.flatMap((rule) => rule.groups ?? []));
  return [
    [],
    ...project.groups.map((group) => [group]),
    ...pairsOf([...inner, ...ofForeignKeys, ...(model.writable?.groups ?? [])], groups),
    ...pairsOf(halfOpening, project.groups),
    ...[hiding.flat(), ...hiding, []].map((some) => groups.filter((group) => !some.includes(group))),
  ];
}
