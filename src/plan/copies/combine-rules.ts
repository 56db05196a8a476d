import type { Dictionary } from '../../contract/objects';
import {
  hasClassTransformerName,
  mergeClassTransformerRules,
} from '../../metadata/class-transformer/member-rules';
import type { ClassModel, ColumnPath, MemberModel } from '../../metadata/model';
import { permanentVeto } from '../../metadata/permanent-rules';
import { keepsValue, toJsonOf } from '../../metadata/to-json';
import { originalCallbackOf, withStandIns } from './stand-in-callbacks';

// A DTO and the class that its data comes from each have rules, and both hold. The DTO can hide, rename and
// transform further, but can never show more.

/**
 * Adds to the model of a mapped type, such as `OmitType(User, ['bio'])`, the rules of a class that it was made
 * from.
 * @param kept The names of the members that it took from that class.
 */
export function withRulesOfSource(
  dto: ClassModel,
  source: ClassModel,
  kept: ReadonlySet<string>,
): ClassModel {
  const rules = withStandIns(withToJsonAsConditions(source));
  // A mapped type does not inherit its source's methods, so the source's virtual members are left out.
  const taken = source.properties.flatMap(({ kind, name }, at) => {
    const member = rules.properties[at] as MemberModel;
    if (kind === 'virtual' || kind === 'discriminator' || !kept.has(name)) return [];
    const stored = member.rules.getter ? member : { ...member, source: { kind: 'property', name } as const };
    const own = sameMemberIn(dto, member);
    return [withInputRulesOf(own, { ...mergeMembers(stored, own), needs: [] })];
  });
  const isTaken = ({ name }: MemberModel): boolean => taken.some((member) => member.name === name);
  // If the DTO exposes a member that it did not take from the source, that is a new member which only shares the
  // name. The source's rules do not apply to it.
  const isOwn = ({ name }: MemberModel): boolean => !kept.has(name) && exposes(dto, name);
  return frozen({
    ...withHidingOf(dto, rules, isOwn),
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
  return frozen(withHidingOf(dto, withStandIns(withToJsonAsConditions(entity)), isOwn));
}

/**
 * Makes the DTO also hide what `source` hides, except the members for which `isOwn` holds. Keys that `source` does
 * not have, such as a token, stay.
 */
function withHidingOf(
  dto: ClassModel,
  source: ClassModel,
  isOwn: (member: MemberModel) => boolean,
): ClassModel {
  const hiding = [{ ...source, open: true }, ...source.otherClasses].map((each) => ({
    ...each,
    properties: each.properties.filter((member) => !isOwn(member)),
  }));
  return {
    ...dto,
    columns: distinct([...dto.columns, ...source.columns]),
    otherClasses: [...dto.otherClasses, ...hiding],
    heedsOtherMasks: true,
  };
}

/** A DTO may fit hundreds of entities, and each of their conditions goes through all of its columns. */
function distinct(columns: readonly ColumnPath[]): ColumnPath[] {
  const keyOf = ({ path, column: { primary, selected, computed, nullable } }: ColumnPath): string =>
    JSON.stringify([path, primary, selected, computed, nullable]);
  return [...new Map(columns.map((each) => [keyOf(each), each])).values()];
}

function exposes({ properties }: ClassModel, name: string): boolean {
  return properties.some((member) => member.name === name && member.exposed);
}

/** The model for an object of class `own` that is written as a DTO, as with `{ type: PublicPerson }`. */
export function writtenAsDto(own: ClassModel, dto: ClassModel): ClassModel {
  const rules = withStandIns(dto);
  const pairs = own.properties.map((member) => ({ member, other: sameMemberIn(rules, member) }));
  const merged = pairs.map(({ member, other }) =>
    other || letsThrough(dto, member) ? mergeMembers(member, other) : { ...member, leftOutBy: dto.name },
  );
  const added = rules.properties.filter((other) => !sameMemberIn(own, other));
  const hiding = pairs.flatMap(({ member, other }) => (other ? [{ ...other, kind: member.kind }] : []));
  return frozen({
    ...own,
    properties: [...merged, ...added],
    otherClasses: [
      ...own.otherClasses,
      { ...own, otherClasses: [] },
      { ...rules, properties: [...hiding, ...added], open: !dto.keptNames, usesToJson: false },
      ...rules.otherClasses.filter((otherClass) => !own.lineage.includes(otherClass.target)),
    ],
    pairedClasses: [...own.pairedClasses, dto, ...dto.pairedClasses],
  });
}

/** Whether a DTO shows a member that it does not mention. */
function letsThrough({ policy, keptNames }: ClassModel, { name, source }: MemberModel): boolean {
  return policy !== 'all' && (keptNames?.has('name' in source ? source.name : name) ?? true);
}

/**
 * The member of this class that has the same name. If a stored and a virtual one do, it picks the one of the same
 * kind.
 */
function sameMemberIn({ properties }: ClassModel, { name, kind }: MemberModel): MemberModel | undefined {
  const named = properties.filter((other) => other.name === name && !other.replaced);
  return named.find((other) => (other.kind === 'virtual') === (kind === 'virtual')) ?? named[0];
}

/**
 * Merges a source's member with the DTO's of the same name. The source's transforms run first, so the DTO never
 * sees a value that they mask. Callers also list the source in `otherClasses`, so what it hides stays hidden.
 */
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
    xmlElement: dto.xmlElement ?? member.xmlElement,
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

/**
 * Input follows the DTO alone: a member is writable only by the DTO's own `@Writable`, and is read as the DTO
 * declares it.
 */
function withInputRulesOf(own: MemberModel | undefined, merged: MemberModel): MemberModel {
  const { writable, setter, readOnly, parse } = own?.rules ?? {};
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
    rules: { ...merged.rules, writable, setter, readOnly, parse },
  };
}

/**
 * A DTO does not inherit `toJSON`, which may be what hides its source's secrets. So each member gets a condition:
 * it is shown only if the source's `toJSON` would give its value unchanged.
 */
function withToJsonAsConditions(source: ClassModel): ClassModel {
  if (!source.usesToJson) return source;
  const properties = source.properties.map((member): MemberModel => {
    const isKept = (object: Dictionary): boolean => {
      try {
        return keepsValue(toJsonOf(object), member.name, object[member.name]);
      } catch {
        // `toJSON` threw, presumably on a member that the DTO lacks. It then hides nothing.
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
