import { declarationsOf, index } from '../decorators/storage';
import { SerializerError } from '../errors/serializer-error';
import { quote, suggest } from '../errors/wording';
import type { Target } from '../orm/mapping/target';
import { classTransformerGroupsOf } from './class-transformer/member-rules';
import type { ClassModel } from './model';
import type { Models } from './models';

/** Every group that these classes use, or a class that they reach, sorted. */
export function groupsReachedFrom(targets: readonly Target[], models: Models): string[] {
  const reached = new Set<ClassModel>(targets.flatMap((target) => models.familyOf(models.of(target))));
  // A set's iterator also visits what is added on the way.
  for (const { properties } of reached) {
    for (const { type } of properties)
      if (type) models.familyOf(models.of(type)).forEach((model) => reached.add(model));
  }
  return [...new Set([...reached].flatMap(groupsUsedBy))].sort();
}

/** The groups that the rules of a class and of its own members name. */
export function groupsUsedBy({ groups: own, excludes, writable, properties }: ClassModel): string[] {
  const groups = [
    ...[own, writable?.groups, ...excludes.map((rule) => rule.groups)],
    ...properties.flatMap((member) => [
      ...[
        member.groups,
        member.rules.nestedGroups,
        member.rules.writable?.groups,
        classTransformerGroupsOf(member),
      ],
      ...member.excludes.map((rule) => rule.groups),
    ]),
  ];
  return [...new Set(groups.flatMap((names) => names ?? []))];
}

/**
 * For the `strictGroups` setting: throws if no class uses one of these groups. It builds no model, so a mistake in
 * an unrelated class does not fail the call.
 */
export function checkGroups(groups: readonly string[], models: Models): void {
  const declared = [...index.classes].flatMap(declarationsOf).flatMap(({ rules }) => {
    return [
      rules.groups,
      rules.nestedGroups,
      rules.exclude?.groups,
      rules.writable?.groups,
      rules.classVirtual?.groups,
    ];
  });
  const used = new Set([
    ...declared.flatMap((names) => names ?? []),
    ...models.classTransformer.groups(),
    'Default',
  ]);
  demandUsedGroups(groups, used);
}

/** Throws for a group that is not among the used ones, and offers the nearest of those. */
export function demandUsedGroups(groups: readonly string[], used: ReadonlySet<string>): void {
  const unknown = groups.find((group) => group !== '*' && !used.has(group));
  if (unknown === undefined) return;
  throw new SerializerError(
    'UNKNOWN_GROUP',
    `No class uses the group ${quote(unknown)}.${suggest(unknown, used)}`,
  );
}
