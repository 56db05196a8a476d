import { DEFAULT_GROUP } from '../../exclusion/groups-exclusion-strategy';
import { classTransformerGroupsOf } from '../../metadata/class-transformer/member-rules';
import type { ClassModel } from '../../metadata/model';
import { permanentVeto } from '../../metadata/permanent-rules';
import type { MemberPlan, ObjectPlan, Scope } from '../../plan/plan';
import { pairsOf, type Project, unlessRefused } from '../project';

type Planned = readonly [member: MemberPlan, owner: ObjectPlan];

/** One way in which groups show a member. */
export interface Variant {
  /** A group of each of these lists must be asked for. */
  readonly needs: readonly (readonly string[])[];
  /** Any of these hides it, whatever else is asked for. */
  readonly hiddenBy: readonly string[];
  /** Its plans under the fewest groups that show it, and under the most. */
  readonly plans: readonly Planned[];
}

/** Finds out which groups show each member, by asking the plans. */
export function variantsOf(model: ClassModel, scope: Scope, project: Project): Variant[] {
  const { groups } = project;

  return project
    .asking([], scope)
    .planOf(model)
    .decisions.flatMap(({ member, plan: ofAnyGroup }, position) => {
      /** It is empty if the member is hidden, and `undefined` if the call would fail. */
      const under = (asked: readonly string[]): Planned[] | undefined => {
        const owner = unlessRefused(() => project.asking(asked, scope).planOf(model));
        const plan = owner?.decisions[position]?.plan;
        return owner && (plan ? [[plan, owner]] : []);
      };
      const variantOf = (needs: string[][], fewest: string[][]): Variant => {
        const withEach = (group: string): Planned[] | undefined => under([...(fewest[0] as string[]), group]);
        const hiddenBy = under(groups)?.length ? [] : groups.filter((group) => withEach(group)?.length === 0);
        const most = groups.filter((group) => !hiddenBy.includes(group));
        const widest = under(most) ?? most.flatMap((group) => withEach(group) ?? []);
        return { needs, hiddenBy, plans: [...fewest.flatMap((asked) => under(asked) ?? []), ...widest] };
      };
      if (permanentVeto(member, model) !== undefined) return [];

      const shownBy = groups.filter((group) => under([group])?.length);
      const alone =
        shownBy.length > 0
          ? [
              variantOf(
                ofAnyGroup ? [] : [shownBy],
                shownBy.map((group) => [group]),
              ),
            ]
          : [];

      // A relation that is written by its key also needs a group that shows that key. And class-transformer's groups
      // apply besides ours.
      const theirs = classTransformerGroupsOf(member);
      if (!member.relation && theirs.length === 0) return alone;
      const own = [...member.groups, ...theirs];
      const others = groups.filter((group) => !shownBy.includes(group));
      const firsts = others.filter((group) =>
        own.length > 0 ? own.includes(group) : group === DEFAULT_GROUP,
      );
      const pairs = pairsOf(firsts, others);
      const together = pairs.filter((pair) => under(pair)?.length);
      return [
        ...alone,
        ...together.map((pair) =>
          variantOf(
            pair.map((group) => [group]),
            [pair],
          ),
        ),
      ];
    });
}
