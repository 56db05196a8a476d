import { findDescriptor } from '../../contract/objects';
import { compareVersions } from '../../contract/version';
import { DECORATOR_OF } from '../../decorators/subset-rule';
import { quote, suggest } from '../../errors/wording';
import { problemsOfReads } from '../columns';
import type { ClassModel, MemberModel } from '../model';

type MemberCheck = (member: MemberModel, model: ClassModel) => string | false | undefined;

const MEMBER_CHECKS: readonly MemberCheck[] = [
  problemOfSubset,
  (member, model) => member.rules.selected && problemOfQueried('@Selected', member, model),
  ({ rules }) =>
    rules.selected &&
    rules.subset &&
    '@Selected and an aggregate both say where its value comes from. Drop one.',
  ({ rules, kind, source }) =>
    rules.virtual &&
    (kind !== 'virtual' || source.kind === 'property') &&
    '@VirtualProperty belongs on a method or a getter. For a property, use @Expose.',
  ({ kind, source, decorated, rules, excludes, classTransformer }) =>
    kind === 'property' &&
    source.kind === 'method' &&
    decorated &&
    !rules.getter &&
    !classTransformer?.exposed &&
    excludes.length === 0 &&
    'A method is only serialized with @VirtualProperty. Add it.',
  ({ rules, type }) =>
    rules.type &&
    type === undefined &&
    '@Type needs a function that gives a class, as in @Type(() => User). Look for a circular import too.',
  ({ rules, relation }) => rules.asId && !relation && '@AsId belongs on a relation. Add @Type(() => Entity).',
  ({ rules, transforms }) =>
    rules.asId &&
    transforms.length > 0 &&
    '@AsId and @Transform both say how to write it. Use @AsId({ toId }).',
  ({ rules }) => rules.asId && rules.inline && '@Inline needs an object, but @AsId gives an id. Drop one.',
  ({ rules, mapped }) => rules.inline && mapped?.many && '@Inline needs one object, but this is a list.',
  ({ rules, column }) =>
    rules.nestedGroups &&
    column &&
    column.kind !== 'json' &&
    '@NestedGroups belongs on a relation or an embedded.',
  ({ since, until }) =>
    since !== undefined &&
    until !== undefined &&
    compareVersions(since, until) > 0 &&
    '@Since is later than @Until, so no version has it.',
  (member) =>
    member.needs.length > 0 &&
    (member.source.kind === 'property' ||
      member.source.kind === 'subset' ||
      member.source.kind === 'selected') &&
    member.transforms.length === 0 &&
    '@Needs belongs on a computed member.',
  ({ rules, kind }) => rules.parse && kind === 'virtual' && !rules.setter && '@Parse needs a setter here.',
  ({ rules }) =>
    rules.writable && rules.readOnly && '@Writable and @ReadOnly contradict each other. Drop one.',
  ({ rules, kind }) =>
    rules.writable && kind === 'virtual' && !rules.setter && '@Writable needs a setter here.',
  ({ rules, mapped }) => rules.writable?.nested && !mapped && '@Writable({ nested }) belongs on a relation.',
  ({ rules, column }) =>
    rules.writable?.merge &&
    (column?.kind !== 'json' || column.list) &&
    '@Writable({ merge }) belongs on a JSON column.',
  ({ xml, xmlElement }) =>
    xmlElement &&
    xml?.kind === 'attribute' &&
    '@XmlElement and @XmlAttribute contradict each other. Drop one.',
  ({ xml, xmlElement }) =>
    xmlElement?.namespace !== undefined &&
    xml?.kind === 'value' &&
    '@XmlValue has no element to put in a namespace.',
  ({ rules, xmlElement }) =>
    xmlElement && rules.inline && '@Inline has no element, so @XmlElement belongs on its members.',
  ({ rules }, model) => missingMethod(rules.getter, model),
  ({ rules }, model) => missingMethod(rules.setter, model),
  ({ serializedName }) => typeof serializedName !== 'string' && 'The naming function must give text.',
];

/** The mistakes that can be seen only once a class's decorators and its mapping have been merged. */
export function checkClass(model: ClassModel, order: readonly string[]): string[] {
  const names = model.properties.flatMap(({ name, serializedName }) => [name, serializedName]);
  const hooks = Object.values(model.hooks).flat();
  return [
    ...model.properties.flatMap((member) =>
      MEMBER_CHECKS.flatMap((check) => check(member, model) || []).map(
        (problem) => `${member.name}: ${problem}`,
      ),
    ),
    ...model.properties.flatMap(({ name, reads, showIf, excludes, rules }) =>
      problemsOfReads(
        [
          ...new Set(
            [{ reads }, ...showIf, ...excludes, rules.writable].flatMap((each) => each?.reads ?? []),
          ),
        ],
        model,
      ).map((problem) => `${name}: ${problem}`),
    ),
    ...[...model.hookReads].flatMap(([name, reads]) =>
      problemsOfReads(reads, model).map((problem) => `${name}: ${problem}`),
    ),
    ...model.excludes.flatMap(({ reads }) =>
      problemsOfReads(reads, model).map((problem) => `@Exclude: ${problem}`),
    ),
    ...model.visible.flatMap(({ reads }) =>
      problemsOfReads(reads, model).map((problem) => `@Visible: ${problem}`),
    ),
    ...problemsOfReads(model.writable?.reads, model).map((problem) => `@Writable: ${problem}`),
    ...hooks.filter((name) => !hasMethod(model, name)).map((name) => `${name}: A hook belongs on a method.`),
    ...order
      .filter((name) => !model.open && !names.includes(name))
      .map((name) => `@AccessorOrder names ${quote(name)}, which is no member.${suggest(name, names)}`),
    ...(model.writable?.nested ? ['@Writable({ nested }) belongs on a relation, not on a class.'] : []),
    ...(model.writable?.merge ? ['@Writable({ merge }) belongs on a JSON column, not on a class.'] : []),
  ];
}

/** What is wrong with the place of a member whose value only a query gives. */
function problemOfQueried(
  decorator: string,
  { rules, kind, name }: MemberModel,
  model: ClassModel,
): string | undefined {
  const isCode = findDescriptor((model.class?.prototype ?? null) as object | null, name) ?? rules.getter;
  if (kind !== 'virtual' || isCode)
    return `${decorator} belongs on a property of its own, with no mapping, getter or method.`;
  return rules.writable && `${decorator} is only read, so it cannot be @Writable.`;
}

function problemOfSubset(member: MemberModel, model: ClassModel): string | false {
  const { rules, source } = member;
  if (!rules.subset) return false;
  const { gives, relation } = rules.subset;
  const decorator = `@${DECORATOR_OF[gives]}`;
  const problem = problemOfQueried(decorator, member, model);
  if (problem) return problem;
  if (source.kind === 'subset' && source.mapped.many) return false;
  const lists = (model.mapping?.relations ?? []).filter(({ many }) => many).map((each) => each.name);
  return `${decorator} names ${quote(relation)}, which is no to-many relation.${suggest(relation, lists)}`;
}

export function hasMethod(model: Pick<ClassModel, 'class'>, name: string): boolean {
  return typeof findDescriptor((model.class?.prototype ?? null) as object | null, name)?.value === 'function';
}

function missingMethod(accessor: unknown, model: ClassModel): string | false {
  return (
    typeof accessor === 'string' &&
    !hasMethod(model, accessor) &&
    `@Accessor names ${quote(accessor)}, which is no method of the class.`
  );
}
