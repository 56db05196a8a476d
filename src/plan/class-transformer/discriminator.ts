import type { ClassModel, MemberModel } from '../../metadata/model';
import type { Scope } from '../plan';
import type { Tag } from './options';

/** The key that class-transformer's discriminator adds to a member's objects. */
export function tagOf(member: MemberModel): Tag | undefined {
  return member.classTransformer?.type?.options.discriminator;
}

/** A class's members, with the discriminator's key holding the name of its subtype. */
export function membersWithTag(model: ClassModel, { tag, planner }: Scope): ClassModel['properties'] {
  const { properties } = model;
  const value = tag?.subTypes.find((subType) => subType.value === model.class)?.name;
  if (!tag || value === undefined) return properties;
  const source = { kind: 'constant', value } as const;
  if (!properties.some(({ name }) => name === tag.property)) {
    const parts = { name: tag.property, kind: 'property', source } as const;
    return [...properties, planner.world.models.adHocMember(model, parts)];
  }
  return properties.map((member) =>
    member.name === tag.property && member.source.kind === 'property' ? { ...member, source } : member,
  );
}
