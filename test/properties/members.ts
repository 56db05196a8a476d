import * as classTransformer from 'class-transformer';
import * as ours from 'typeorm-serializer';
import { UNNAMED } from './secrets';

// What the generated choices of one member mean: its name, its output key and its decorators.

export const isRelation = ({ kind }) => kind === 'one' || kind === 'many';
export const isColumn = ({ kind }) => ['text', 'date', 'json'].includes(kind);

/** The property that holds a member's value. TypeORM keeps a loaded lazy relation under a key of its own. */
export const slotOf = (member) => (member.lazy && isRelation(member) ? `__${member.name}__` : member.name);

/**
 * Gives a member its name and key, and drops the choices that do not go together.
 * @param label Tells it from all other members of its world: `B3` is the fourth member of entity `B`.
 */
export function settleMember(member, label, { settings, omitsBy }) {
  const canHide = { unselected: isColumn(member), omitted: Boolean(omitsBy) };
  const hiding = canHide[member.hiding] === false ? 'exclude' : member.hiding;
  const isUnnamed = ['exclude', 'foreign', 'unselected', 'group', 'version'].includes(hiding);
  const name = `${isUnnamed ? UNNAMED : (hiding ?? 'plain')}${label}`;
  const canHave = {
    id: isRelation(member),
    toId: isRelation(member),
    nested: !isColumn(member),
    takenOut: (isRelation(member) || member.kind === 'embedded') && !hiding,
    odd: !hiding,
  };
  const inline = member.inline && member.kind === 'embedded';
  const extra = canHave[member.extra] === false || inline ? undefined : member.extra;
  const ownKey = extra === 'rename' ? `${name}"<` : settings.naming ? ours.snakeCase(name) : name;
  const key = inline ? `${name}_note` : ownKey;
  const input = member.kind === 'virtual' ? undefined : member.input;
  return { ...member, hiding, name, key, extra, inline, input };
}

/** @param counted Wraps a callback, so that its calls are counted. */
export function decoratorsOf(member, { policy, reads }, counted) {
  const { name, kind, key, hiding, groups, extra, inline, input } = member;
  const hidings = {
    exclude: ours.Exclude(),
    foreign: classTransformer.Exclude(),
    group: ours.Groups('never'),
    // Both conditions hide the member of every whole row. Both would show that of a row that lacks `state`.
    condition: ours.Expose({ if: counted(({ state }) => !['closed', 'dropped'].includes(state)), ...reads }),
    excludeIf: ours.Exclude({ if: counted(({ state }) => ['closed', 'dropped'].includes(state)), ...reads }),
    version: ours.Since(2),
  };
  const extras = {
    rename: ours.SerializedName(key),
    id: ours.AsId(),
    toId: ours.AsId({ toId: counted(({ id }) => `#${id}`) }),
    depth: ours.MaxDepth(1),
    nested: ours.NestedGroups('b'),
    transform: ours.Transform(
      counted((value) => (value?.id && !Array.isArray(value) ? { ...value, label: 1 } : value)),
    ),
    skipEmpty: ours.SkipWhenEmpty(),
    odd: ours.Expose({ if: counted(({ id }) => id % 2), ...reads }),
  };
  return [
    kind === 'virtual' && ours.VirtualProperty(),
    policy && hiding !== 'unselected' && ours.Expose(),
    hidings[hiding],
    hiding !== 'group' && groups && ours.Groups(groups),
    extras[extra],
    inline && ours.Inline({ prefix: `${name}_` }),
    input && (input === 'writable' ? ours.Writable() : ours.ReadOnly()),
  ].filter(Boolean);
}

/** A world's description without the callbacks that give a relation or an embedded another shape. */
export function withoutReshaping(world) {
  const reshapes = (member) =>
    member.extra === 'takenOut' || (member.extra === 'transform' && isRelation(member));
  const plain = (member) => (reshapes(member) ? { ...member, extra: undefined } : member);
  return {
    ...world,
    entities: world.entities.map((entity) => ({ ...entity, members: entity.members.map(plain) })),
  };
}
