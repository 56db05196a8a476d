import type { ClassModel } from '../../metadata/model';
import type { MemberPlan, ObjectPlan, Scope } from '../../plan/plan';
import { type Project, unlessRefused } from '../project';

/** How one member fares under the groups that may be asked for. */
export interface Variants {
  /** Any of these shows it. It is `undefined` if every group does. */
  readonly shownBy: readonly string[] | undefined;
  /** Any of these hides it, whatever else is asked for. */
  readonly hiddenBy: readonly string[];
  /** Its plans under each of the groups that show it, and under as many groups as it can be shown with. */
  readonly plans: readonly (readonly [member: MemberPlan, owner: ObjectPlan])[];
}

/** Finds out which groups show each member, by asking the plans. */
export function variantsOf(model: ClassModel, scope: Scope, project: Project): Variants[] {
  const { groups } = project;
  const none = project.asking([], scope).planOf(model);
  const variantUnder = (
    asked: readonly string[],
    position: number,
  ): [MemberPlan, ObjectPlan][] | undefined => {
    const owner = unlessRefused(() => project.asking(asked, scope).planOf(model));
    const plan = owner?.decisions[position]?.plan;
    return owner && (plan ? [[plan, owner]] : []);
  };

  return none.decisions.flatMap(({ plan: ofAnyGroup }, position) => {
    const singles = groups.map((group) => variantUnder([group], position) ?? []);
    const shownBy = groups.filter((_, index) => singles[index]?.length);
    if (shownBy.length === 0) return [];
    const isContested = !variantUnder(groups, position)?.length;
    const hides = (group: string): boolean =>
      !shownBy.includes(group) && variantUnder([shownBy[0] as string, group], position)?.length === 0;
    const hiddenBy = isContested ? groups.filter(hides) : [];
    const most = groups.filter((group) => !hiddenBy.includes(group));
    const widest =
      variantUnder(most, position) ??
      most.flatMap((group) => variantUnder([shownBy[0] as string, group], position) ?? []);
    return { shownBy: ofAnyGroup ? undefined : shownBy, hiddenBy, plans: [...singles.flat(), ...widest] };
  });
}
