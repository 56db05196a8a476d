import type { Dictionary } from '../../contract/objects';
import { hasClassTransformerName, mergeClassTransformerRules } from '../class-transformer/member-rules';
import type { ClassModel, MemberModel } from '../model';
import { permanentVeto } from '../permanent-rules';
import { keepsValue, toJsonOf } from '../to-json';
import { originalCallbackOf, withStandIns } from './stand-in-callbacks';

// A DTO and the class that its data comes from each have rules, and both hold. The DTO can hide, rename and
// transform further, but can never show more.

/** The model of a mapped type such as `OmitType(Member, ['bio'])`, once it has the rules of one of its sources. */
export function withRulesOfSource(
  dto: ClassModel,
  source: ClassModel,
  kept: ReadonlySet<string>,
): ClassModel {
  const rules = withStandIns(withToJsonAsConditions(source));
  // The type has none of its source's methods, so what those compute is no member of it.
  const taken = source.properties.flatMap(({ kind, name }, at) => {
    const member = rules.properties[at] as MemberModel;
    if (kind === 'virtual' || kind === 'discriminator' || !kept.has(name)) return [];
    const stored = member.rules.getter ? member : { ...member, source: { kind: 'property', name } as const };
    const own = namesakeIn(dto, member);
    return [withInputRulesOf(own, { ...mergeMembers(stored, own), needs: [] })];
  });
  const isTaken = ({ name }: MemberModel): boolean => taken.some((member) => member.name === name);
  // A member that was not kept, and that the DTO exposes by itself, is a new one of the same name.
  const isOwn = ({ name }: MemberModel): boolean => !kept.has(name) && exposes(dto, name);
  return frozen({
    ...judgedBy(dto, rules, isOwn),
    properties: [...taken, ...dto.properties.filter((member) => !isTaken(member))],
    pairedClasses: [...dto.pairedClasses, source, ...source.pairedClasses],
    keptNames: new Set([...(dto.keptNames ?? []), ...kept]),
  });
}

/**
 * The model of a DTO that strict mode takes for a copy of an entity.
 * @param isInstance An instance may show a secret that its class exposes by name, such as a key that is shown once.
 */
export function filledFromEntity(dto: ClassModel, entity: ClassModel, isInstance: boolean): ClassModel {
  const isOwn = (member: MemberModel): boolean =>
    isInstance && exposes(dto, member.name) && permanentVeto(member, entity) !== undefined;
  return frozen(judgedBy(dto, withStandIns(withToJsonAsConditions(entity)), isOwn));
}

/** Lets another class hide the DTO's keys. Those that it does not know, such as a token, stay. */
function judgedBy(dto: ClassModel, judge: ClassModel, isOwn: (member: MemberModel) => boolean): ClassModel {
  const judges = [{ ...judge, open: true }, ...judge.otherClasses].map((each) => ({
    ...each,
    properties: each.properties.filter((member) => !isOwn(member)),
  }));
  return {
    ...dto,
    columns: [...dto.columns, ...judge.columns],
    otherClasses: [...dto.otherClasses, ...judges],
    heedsOtherMasks: true,
  };
}

function exposes({ properties }: ClassModel, name: string): boolean {
  return properties.some((member) => member.name === name && member.exposed);
}

/** The model of an `own` object that is written as a DTO, as under `type: PublicPerson`. */
export function writtenAsDto(own: ClassModel, dto: ClassModel): ClassModel {
  const rules = withStandIns(dto);
  const pairs = own.properties.map((member) => ({ member, other: namesakeIn(rules, member) }));
  const merged = pairs.map(({ member, other }) =>
    other || letsThrough(dto, member) ? mergeMembers(member, other) : { ...member, leftOutBy: dto.name },
  );
  const added = rules.properties.filter((other) => !namesakeIn(own, other));
  const judges = pairs.flatMap(({ member, other }) => (other ? [{ ...other, kind: member.kind }] : []));
  return frozen({
    ...own,
    properties: [...merged, ...added],
    otherClasses: [
      ...own.otherClasses,
      { ...own, otherClasses: [] },
      { ...rules, properties: [...judges, ...added], open: !dto.keptNames, usesToJson: false },
      ...rules.otherClasses.filter((otherClass) => !own.lineage.includes(otherClass.target)),
    ],
    pairedClasses: [...own.pairedClasses, dto, ...dto.pairedClasses],
  });
}

/** Whether a DTO shows a member that it does not mention. */
function letsThrough({ policy, keptNames }: ClassModel, { name, source }: MemberModel): boolean {
  return policy !== 'all' && (keptNames?.has('name' in source ? source.name : name) ?? true);
}

/** Where a class has a stored and a virtual member of one name, the one of the same kind counts. */
function namesakeIn({ properties }: ClassModel, { name, kind }: MemberModel): MemberModel | undefined {
  const named = properties.filter((other) => other.name === name && !other.replaced);
  return named.find((other) => (other.kind === 'virtual') === (kind === 'virtual')) ?? named[0];
}

/** The source's masks come first, and its own rules still judge the result as a rival. */
function mergeMembers(member: MemberModel, dto: MemberModel | undefined): MemberModel {
  if (!dto) return member;
  // A DTO that extends or maps its source has the source's transforms too, which must not run twice.
  const isNew = (transform: unknown): boolean =>
    !member.transforms.map(originalCallbackOf).includes(originalCallbackOf(transform));
  const isRenamed = dto.rules.serializedName !== undefined || hasClassTransformerName(dto);
  return {
    ...member,
    serializedName: isRenamed ? dto.serializedName : member.serializedName,
    originalKey: member.originalKey ?? member.serializedName,
    groups: member.groups.length > 0 ? member.groups : dto.groups,
    source: member.rules.getter || dto.source.kind === 'property' ? member.source : dto.source,
    type: member.type ?? dto.type,
    dto: dto.dto ?? (member.type === undefined ? undefined : dto.type) ?? member.dto,
    relation: member.relation ?? dto.relation,
    exposed: member.exposed || dto.exposed,
    decorated: member.decorated || dto.decorated,
    since: dto.since ?? member.since,
    until: dto.until ?? member.until,
    xml: dto.xml ?? member.xml,
    showIf: [...member.showIf, ...dto.showIf],
    excludes: [...member.excludes, ...dto.excludes],
    transforms: [...member.transforms, ...dto.transforms.filter(isNew)],
    needs: [...member.needs, ...dto.needs],
    reads: (member.reads ?? dto.reads) && [...(member.reads ?? []), ...(dto.reads ?? [])],
    rules: {
      ...dto.rules,
      ...member.rules,
      serializedName: dto.rules.serializedName ?? member.rules.serializedName,
    },
    classTransformer: mergeClassTransformerRules(member, dto),
  };
}

/** Only a DTO's own `@Writable` opens a member to input, and the value is then read as the DTO describes it. */
function withInputRulesOf(own: MemberModel | undefined, merged: MemberModel): MemberModel {
  const { writable, setter, readOnly } = own?.rules ?? {};
  if (!own || !writable)
    return { ...merged, rules: { ...merged.rules, writable: undefined, setter, readOnly: true } };
  const { kind, column, mapped, relation, type, lazy, groups } = own;
  return {
    ...merged,
    kind,
    column,
    mapped,
    relation,
    type,
    lazy,
    groups: groups.length > 0 ? groups : merged.groups,
    rules: { ...merged.rules, writable, setter, readOnly },
  };
}

/** A mapped type does not inherit `toJSON`, which may be what hides its source's secrets. */
function withToJsonAsConditions(source: ClassModel): ClassModel {
  if (!source.usesToJson) return source;
  const properties = source.properties.map((member): MemberModel => {
    const isKept = (object: Dictionary): boolean => {
      try {
        return keepsValue(toJsonOf(object), member.name, object[member.name]);
      } catch {
        // It needs a member that the DTO lacks, so it has nothing to say of this DTO.
        return true;
      }
    };
    return { ...member, showIf: [{ if: member.lazy ? () => false : isKept, reads: [] }] };
  });
  return { ...source, properties, usesToJson: false };
}

function frozen(model: ClassModel): ClassModel {
  return Object.freeze({
    ...model,
    properties: Object.freeze(model.properties.map((member) => Object.freeze(member))),
  });
}
