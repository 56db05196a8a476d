import { remember } from '../../contract/memo';
import { ALL_FIELDS, pathsOfFields } from '../../exclusion/fields-exclusion-strategy';
import { parsePaths } from '../../exclusion/parse-paths';
import type { Path } from '../../exclusion/path-set';
import type { ClassModel } from '../../metadata/model';
import { checkInclude } from '../../plan/paths/check-include';
import { checkOutputPaths, rootPlansOf } from '../../plan/paths/check-output-paths';
import { checkPropertyPaths } from '../../plan/paths/check-property-paths';
import { checkUsablePaths } from '../../plan/paths/check-usable-paths';
import type { ObjectPlan } from '../../plan/plan';
import type { TypeTree, World } from '../../plan/plan-options';
import type { Call } from '../../runtime/run';
import type { PlanCache, Planned } from './plan-cache';
import type { Options } from './read-options';

const LISTS = ['sortable', 'filterable', 'searchable'] as const;

const PATH_OPTIONS = [
  'includable',
  ...LISTS,
  'include',
  'fields',
  'omit',
  'expand',
  'load',
  'withDeletedAt',
  'groupsAt',
] as const;

/**
 * Checks the paths that a call gave against the classes at its root. A path must fit one of them. Paths in
 * the settings are not checked, since they serve every class.
 */
export function pathCheckerOf(given: Options, planned: Planned, cache: PlanCache): Call['checkPaths'] {
  const { options, world, root } = planned.planner;

  const paths = {
    ...pathsOfFields(options.fields),
    include: options.include?.paths ?? [],
    includable: parsePaths('includable', given.includable)?.paths ?? [],
    sortable: parsePaths('sortable', given.sortable)?.paths ?? [],
    filterable: parsePaths('filterable', given.filterable)?.paths ?? [],
    searchable: parsePaths('searchable', given.searchable)?.paths ?? [],
    expand: options.expand?.paths ?? [],
    load: options.load?.paths ?? [],
    withDeletedAt: options.withDeletedAt?.paths ?? [],
    groupsAt: options.groupsAt.map(([path]) => path),
  };
  const names = PATH_OPTIONS.filter((name) => given[name] !== undefined && paths[name].length > 0);
  if (names.length === 0) return undefined;
  // What the server allows is no part of the plans' key.
  const checked = remember(
    planned.checked,
    JSON.stringify([names, given.includable, ...LISTS.map((name) => given[name])]),
    () => new WeakSet<ClassModel>(),
  );

  return (seenKeys) => {
    // A shortcut for speed: the same list, for the same class again.
    for (const model of seenKeys.roots) if (checked.has(model)) return;
    const roots = [
      ...new Set([...seenKeys.roots, ...(root.declared ? [root.declared] : declaredIn(options.type, world))]),
    ];
    if (roots.length === 0 || roots.some((model) => checked.has(model))) return;

    const unnarrowed = cache.get({ ...options, fields: ALL_FIELDS }, planned.planner.strategies).planner;
    const plans = roots.flatMap((model) => rootPlansOf(model, unnarrowed.root));
    const validForAnyObject = names.map((name) => {
      if (name === 'fields' || name === 'omit') return checkOutputPaths(name, paths[name], plans, seenKeys);
      if (name === 'include') checkInclude(paths.include, plans);
      else {
        const list = LISTS.find((each) => each === name);
        const ofClass = paths[name].filter(
          (path) => !list || list === 'searchable' || !isCountOfView(path, plans),
        );
        checkPropertyPaths(
          name,
          ofClass,
          plans.map(({ model }) => model),
          world.models,
        );
        if (list && roots.length === 1) checkUsablePaths(list, ofClass, roots[0] as ClassModel, world.models);
      }
      return true;
    });
    if (roots.length === 1 && !validForAnyObject.includes(false)) checked.add(roots[0] as ClassModel);
  };
}

/** A count that a view makes has no property, and goes by its key. */
function isCountOfView([name, ...rest]: Path, plans: readonly ObjectPlan[]): boolean {
  return plans.some(({ decisions }) =>
    decisions.some(({ member: { rules, source, name: own }, plan }) =>
      rest.length === 0
        ? source.kind === 'subset' && source.label === name && !rules.subset
        : own === name &&
          plan?.valuePlan.form.kind === 'object' &&
          isCountOfView(rest, plan.valuePlan.plans()),
    ),
  );
}

function declaredIn(type: TypeTree | undefined, world: World): ClassModel[] {
  if (typeof type === 'object') return [...type.values()].flatMap((inner) => declaredIn(inner, world));
  return type === undefined ? [] : [world.models.of(type)].filter(({ hasRules }) => hasRules);
}
