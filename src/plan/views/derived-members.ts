import type { SubsetRule } from '../../decorators/subset-rule';
import { rulesOfType } from '../../decorators/value-type';
import { DefinitionError, demandOfDefinition } from '../../errors/serializer-error';
import { quote, suggest } from '../../errors/wording';
import { noRules } from '../../metadata/build/merge-rules';
import { problemsOfReads } from '../../metadata/columns';
import { type ClassModel, isStored, type MemberModel, subsetSource } from '../../metadata/model';
import type { Models } from '../../metadata/models';
import { permanentVeto } from '../../metadata/permanent-rules';
import type { Target } from '../../orm/mapping/target';
import { looksAtOwner, shownAsOf } from '../class-transformer/values';
import type { Scope } from '../plan';
import type { Candidate } from '../plan-member';
import { hidesStoredValue, masksOf } from '../visibility/masks';
import { idOptionsOf } from '../visibility/relations';
import type { Computation } from './shape';

// The members that a view makes itself, with `count`, `exists`, `sum`, `related`, `compute` and the like. A view never
// widens, so each relation that it names for them must be one that the class shows.

/** Where an entry of a view is being planned. */
export interface EntryPlace {
  readonly model: ClassModel;
  /** The class that the view was written for. */
  readonly base: ClassModel;
  readonly models: Models;
  readonly scope: Scope;
  readonly location: string;
}

export function computedMember(
  key: string,
  { compute, reads, needs = [], ...typed }: Computation,
  place: EntryPlace,
): Pick<Candidate, 'member' | 'madeOf'> {
  const { model, base, models, location } = place;
  demandOfDefinition(location, problemsOfReads(reads, base));
  const merged = { ...noRules(Object), reads, needs, rules: rulesOfType(typed) };
  const member = models.adHocMember(model, {
    name: key,
    kind: 'virtual',
    source: { kind: 'function', compute },
    merged,
  });
  return {
    member: { ...member, serializedName: key, groups: [] },
    madeOf: needs.map((path) => membersAlong(path, place)[0] as MemberModel),
  };
}

export function subsetMember(
  key: string,
  rule: SubsetRule,
  place: EntryPlace,
): Pick<Candidate, 'member' | 'madeOf'> {
  const { model, base, models, location } = place;
  const fail = (problem: string): DefinitionError =>
    new DefinitionError(`${location}: ${base.name}.${rule.relation} ${problem}`);
  const [relation, ...inside] = membersAlong(rule.relation, place) as [MemberModel, ...MemberModel[]];
  if (inside.length > 0) throw fail(`is a path. Put this member in a shape for ${quote(relation.name)}.`);
  if (!relation.mapped?.many) throw fail('is no to-many relation.');
  if (hidesStoredValue(masksOf(relation, model, place.scope)) || !isStored(relation))
    throw fail(
      'has a transform or a getter, which may hide rows. Use @Count, @Exists or @Related on the class.',
    );
  const hider = rule.column !== undefined && whatHidesColumns(relation, place);
  if (hider) throw fail(`${hider}. Use @Sum, @Average, @Lowest or @Highest on the class.`);

  const source = subsetSource(rule, relation.mapped, key);
  const blank = models.adHocMember(model, { name: relation.name, kind: 'virtual', source });
  // The rows are written, or judged, as those of the whole relation would be.
  const { nestedGroups, maxDepth, asId, type } = relation.rules;
  const ofRows = rule.gives === 'rows' && {
    rules: { nestedGroups, maxDepth, asId, type },
    classTransformer: relation.classTransformer,
    xml: relation.xml,
    xmlElement: relation.xmlElement,
  };
  return {
    member: {
      ...blank,
      serializedName: key,
      groups: [],
      dto: relation.dto,
      rules: { nestedGroups },
      ...ofRows,
    },
    madeOf: [relation],
  };
}

/** The rule of a relation by which its rows show less than their own class would. */
function whatHidesColumns(relation: MemberModel, { models, scope }: EntryPlace): string | false {
  if (idOptionsOf(relation, scope)) return 'has @AsId or a relation handler, so its columns are not shown';
  const type = shownAsOf(relation)?.(undefined);
  const shownAs = typeof type === 'function' ? models.of(type as Target) : undefined;
  const isRecast = shownAs?.hasRules && !models.of(relation.type as Target).lineage.includes(shownAs.target);
  return (isRecast === true || looksAtOwner(relation)) && 'is shown as another class, which may hide columns';
}

/** The relations and embeddeds along a property path. */
function membersAlong(path: string, { model, models, location }: EntryPlace): MemberModel[] {
  let owner = model;
  return path.split('.').map((name) => {
    const leads = owner.properties.filter(({ kind }) => kind === 'relation' || kind === 'embedded');
    const member = leads.find((each) => each.name === name);
    if (!member) {
      const shown = leads.filter((each) => !permanentVeto(each, owner)).map((each) => each.name);
      throw new DefinitionError(
        `${location}: ${owner.name} has no relation ${quote(name)}.${suggest(name, shown)}`,
      );
    }
    const veto = permanentVeto(member, owner);
    if (veto !== undefined) {
      throw new DefinitionError(
        `${location}: ${owner.name}.${name} is never shown: ${veto}. A view cannot use it, but a member of the class ` +
          'can, with @Count, @Exists, @Related or @Needs.',
      );
    }
    owner = models.of(member.type as Target);
    return member;
  });
}
