import type { ClassModel, MemberModel } from '../../metadata/model';
import type { Project } from '../project';
import type { Access } from './access';
import { namesReadByRowRules, uniqueSetsOf } from './row-columns';

const SECRET =
  /(^|_)(pass(word|wd|phrase|code)?|pwd|secret|token|hash|salt|credential|otp|ssn|(api|private|access|signing)_?key)s?(_|$)/;
const HARMLESS_KINDS = new Set<unknown>(['boolean', 'date', 'datetime', 'integer', 'float']);

/** What is often a mistake in an entity, although the library does as it is told. */
export function warningsAbout(model: ClassModel, members: readonly Access[], project: Project): string[] {
  const inRules = namesReadByRowRules(model, project);
  // Where a set has a column that the rule reads, such as the tenant, another tenant's rows cannot collide.
  const unique = uniqueSetsOf(model, project)
    .filter((names) => names.length === 1 || !names.some((name) => inRules.has(name)))
    .flat();

  return members.flatMap((access) => {
    const { path, member, owner, read, write } = access;
    const isWritable = write.length > 0;
    const relation = hiddenRelationOf(access, members);
    const warnings = [
      read.length > 0 &&
        looksSecret(member) &&
        'is shown, and is named like a secret. If it is one, add @Exclude().',
      relation &&
        `is shown where its relation ${relation.path} is hidden, and tells which row that is. Give both the same rules.`,
      isWritable &&
        inRules.has(path) &&
        'is writable, and @Visible reads it, so a body has a say in who sees the row. Add @ReadOnly(), and give it in the option set.',
      isWritable &&
        owner.writable?.if &&
        member.rules.writable &&
        !member.rules.writable.if &&
        'has a @Writable of its own, to which the "if" of its class does not apply. Repeat that "if" on it.',
      isWritable &&
        model.visible.length > 0 &&
        unique.includes(path) &&
        'is writable and unique under a row rule, so TAKEN tells a client that a hidden row has a value. Make it unique per tenant, or accept that.',
    ];
    return warnings.flatMap((text) => (text ? `Warning: ${model.name}.${path} ${text}` : []));
  });
}

function looksSecret({ name, serializedName, column, relation, source }: MemberModel): boolean {
  if (relation || source.kind === 'subset' || HARMLESS_KINDS.has(column?.kind)) return false;
  const wordsOf = (text: string): string => text.replace(/(?<=[a-z\d])(?=[A-Z])|\W/g, '_').toLowerCase();
  return SECRET.test(wordsOf(name)) || SECRET.test(wordsOf(serializedName));
}

/** A relation whose foreign key this member is, if some group shows the key more freely than the relation. */
function hiddenRelationOf({ member, owner, read }: Access, members: readonly Access[]): Access | undefined {
  if (!member.column && member.kind !== 'relationId') return undefined;
  return members.find((other) => {
    const { mapped } = other.member;
    const holdsKey = mapped?.foreignKeys.includes(member.name) || mapped?.idProperty === member.name;
    if (other.owner !== owner || other.member.kind !== 'relation' || !holdsKey) return false;
    return read.some(
      ({ groups, how }) =>
        !other.read.some(
          (shown) =>
            shown.groups.every((group) => groups.includes(group)) &&
            shown.how.guards.length <= how.guards.length,
        ),
    );
  });
}
