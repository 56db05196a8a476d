import { remember } from '../../contract/memo';
import type { Class } from '../../contract/types';
import type { ClassVirtual, ConditionRule, ExcludeRule, Rules, VisibleRule } from '../../decorators/rules';
import { declarationsOf } from '../../decorators/storage';
import type { MemberModel } from '../model';

/** The rules of one member, or of the class itself, after inheritance. */
export interface Merged {
  /** The first class, from the base class down, that decorated it. */
  readonly owner: Class;
  rules: MemberModel['rules'];
  exposed: boolean;
  showIf: readonly ConditionRule[];
  excludes: readonly ExcludeRule[];
  groups: readonly string[];
  needs: readonly string[];
  reads: readonly string[] | undefined;
  transforms: readonly Rules['transform'][];
}

export interface MergedClass {
  readonly own: Merged;
  readonly members: Map<string, Merged>;
  readonly virtuals: Map<string, ClassVirtual & { readonly owner: Class }>;
  /** A subclass's `@Visible` holds besides its parent's. */
  readonly visible: VisibleRule[];
  readonly xmlNamespaces: Map<string, string>;
  readonly hooks: Record<Rules['hook'], string[]>;
  /** What `@Reads` says of each hook method. */
  readonly hookReads: Map<string, readonly string[]>;
  /** The class-level `@Groups` in force at each class of the lineage. */
  readonly groupsAt: Map<Class, readonly string[]>;
  readonly problems: string[];
  decorated: boolean;
}

export function noRules(owner: Class): Merged {
  return {
    owner,
    rules: {},
    exposed: false,
    showIf: [],
    excludes: [],
    groups: [],
    needs: [],
    reads: undefined,
    transforms: [],
  };
}

/** Merges our decorators from the base class down. A subclass changes only the rules that it declares again. */
export function mergeRules(lineage: readonly Class[]): MergedClass {
  const merged: MergedClass = {
    own: noRules(Object),
    members: new Map(),
    virtuals: new Map(),
    visible: [],
    xmlNamespaces: new Map(),
    hooks: { preSerialize: [], postSerialize: [], postDeserialize: [] },
    hookReads: new Map(),
    groupsAt: new Map(),
    problems: [],
    decorated: false,
  };
  for (const owner of lineage) {
    for (const [member, stated] of statementsOf(owner, merged)) {
      if (member === undefined) restateClass(merged, owner, stated);
      else if (!restateHook(merged, member, stated))
        restate(
          remember(merged.members, member, () => noRules(owner)),
          stated,
        );
    }
    merged.groupsAt.set(owner, merged.own.groups);
  }
  return merged;
}

/** What one class says of each member, topmost decorator first. Hooks and problems go straight to `merged`. */
function statementsOf(owner: Class, merged: MergedClass): Map<string | undefined, Partial<Rules>[]> {
  const statements = new Map<string | undefined, Partial<Rules>[]>();
  for (const { member, rules, problems } of declarationsOf(owner)) {
    merged.decorated = true;
    merged.problems.push(...problems.map((problem) => (member ? `${member}: ${problem}` : problem)));
    if (rules.hook === undefined) remember(statements, member, () => []).unshift(rules);
    else if (member && !merged.hooks[rules.hook].includes(member)) merged.hooks[rules.hook].push(member);
  }
  return statements;
}

/**
 * Records the `@Reads` of a hook method. Returns true if the method has no other rule, and so must not become a
 * member.
 */
function restateHook(merged: MergedClass, method: string, stated: readonly Partial<Rules>[]): boolean {
  const { preSerialize, postSerialize, postDeserialize } = merged.hooks;
  const reads = all(stated, 'reads');
  if (reads.length === 0) return false;
  if ([...preSerialize, ...postSerialize].includes(method)) merged.hookReads.set(method, reads.flat());
  else if (postDeserialize.includes(method))
    merged.problems.push(`${method}: @Reads is for output, not for @PostDeserialize.`);
  else return false;
  return reads.length === stated.length;
}

function restateClass(merged: MergedClass, owner: Class, stated: readonly Partial<Rules>[]): void {
  const isBare = ({ exclude }: Partial<Rules>): boolean =>
    exclude !== undefined && !exclude.if && !exclude.groups;
  restate(merged.own, [
    ...stated.filter(isBare).map(() => ({ policy: 'all' as const })),
    ...stated.filter((rules) => !isBare(rules)),
  ]);
  merged.visible.push(...all(stated, 'visible'));
  for (const [prefix, uri] of all(stated, 'xmlNamespace')) merged.xmlNamespaces.set(prefix, uri);
  for (const virtual of all(stated, 'classVirtual')) {
    const inherited = merged.virtuals.get(virtual.name);
    merged.virtuals.set(virtual.name, {
      ...inherited,
      reads: undefined,
      ...virtual,
      owner: inherited?.owner ?? owner,
    });
  }
}

function restate(merged: Merged, stated: readonly Partial<Rules>[]): void {
  const exposes = all(stated, 'expose');
  if (exposes.length > 0) {
    merged.exposed = true;
    merged.showIf = exposes.filter((expose) => expose.if);
    merged.excludes = [];
  }
  merged.excludes = [...merged.excludes, ...all(stated, 'exclude')];
  merged.groups = orElse([...new Set(all(stated, 'groups').flat())], merged.groups);
  merged.needs = orElse(all(stated, 'needs').flat(), merged.needs);
  merged.transforms = orElse(all(stated, 'transform'), merged.transforms);
  const reads = all(stated, 'reads');
  // What the parent's callback reads says nothing of the one that replaces it.
  const hasNewCallback = stated.some(({ transform, getter, virtual }) => transform ?? getter ?? virtual);
  if (reads.length > 0 || hasNewCallback) merged.reads = reads.length > 0 ? reads.flat() : undefined;
  // A subclass's `@Writable` replaces its parent's `@ReadOnly`, and the other way round.
  const restatesInput = stated.some(({ writable, readOnly }) => writable ?? readOnly);
  const closed = restatesInput ? { writable: undefined, readOnly: undefined } : {};
  merged.rules = Object.assign({}, merged.rules, closed, ...stated.toReversed()) as Merged['rules'];
}

function all<Kind extends keyof Rules>(stated: readonly Partial<Rules>[], kind: Kind): Rules[Kind][] {
  return stated.map((rules) => rules[kind]).filter((rule) => rule !== undefined);
}

function orElse<T>(restated: readonly T[], inherited: readonly T[]): readonly T[] {
  return restated.length > 0 ? restated : inherited;
}
