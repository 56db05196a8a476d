import type { MemberModel } from '../model';
import type { ClassTransformerMember } from './read-decorators';

// What the rest of the library needs to know of class-transformer's decorators on a member.

export function hasClassTransformerRules({ classTransformer }: MemberModel): boolean {
  return classTransformer !== undefined;
}

export function hasClassTransformerType({ classTransformer }: MemberModel): boolean {
  return classTransformer?.type !== undefined;
}

export function hasClassTransformerName({ classTransformer }: MemberModel): boolean {
  return classTransformer?.name !== undefined;
}

/** The key that `plainToInstance` fills the member from, if its `@Expose` names one. */
export function classTransformerNameOf({ classTransformer }: MemberModel): string | undefined {
  return classTransformer?.limits?.name;
}

/** The groups that its `@Expose` and its `@Transform`s name. */
export function classTransformerGroupsOf({ classTransformer }: MemberModel): string[] {
  const options = [
    classTransformer?.limits,
    ...(classTransformer?.transforms ?? []).map((each) => each.options),
  ];
  return options.flatMap((each) => each?.groups ?? []);
}

/** The rules of a member that both an entity and its DTO have. A DTO that copied a `@Transform` does not run it twice. */
export function mergeClassTransformerRules(
  source: MemberModel,
  dto: MemberModel,
): ClassTransformerMember | undefined {
  const [first, second] = [source.classTransformer, dto.classTransformer];
  if (!first || !second) return first ?? second;
  const added = second.transforms.filter(
    ({ transformFn }) => !first.transforms.some((each) => each.transformFn === transformFn),
  );
  return {
    ...first,
    ...second,
    excluded: first.excluded || second.excluded,
    transforms: [...first.transforms, ...added],
  };
}

export function classTransformerExcludes({ classTransformer }: MemberModel): boolean {
  return classTransformer?.excluded === true;
}
