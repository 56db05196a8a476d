import { LessThan, MoreThan } from 'typeorm';
import { from, view } from 'typeorm-serializer';
import { pick } from './find-arbitraries';
import { nested } from './find-conditions';
import { targetOf } from './find-mapping';
import { isList, relationsOf } from './find-model';
import { passes, textAt } from './find-rules';

// Gives a generated call the names that its paths have in a model.

export const isShown = ({ name, rule }, { hasGroup }) =>
  rule.kind !== 'exclude' && name !== 'secret' && (rule.kind !== 'group' || hasGroup);

export function callOf(model, description) {
  const entity = model.entities[description.root];
  const subclass = description.findsSubclass && entity.hasSubclasses ? 'Child' : undefined;
  const relation = pick(
    relationsOf(entity).filter((each) => !each.subclass),
    description.at,
  );
  const { strategy, narrowing, choices } = description;
  const call = {
    ...description,
    entity,
    subclass,
    relation,
    target: targetOf(entity, subclass),
    strategy: strategy && { ...strategy, declares: strategy.declares || model.declaresAllReads },
    hasFunctions: narrowing === 'view' && !model.declaresAllReads,
  };
  call.chosen = narrowing === 'none' ? undefined : chosenOf(entity, choices, call);
  return { ...call, options: findOptionsOf(call), how: howOf(call) };
}

function findOptionsOf({ entity, subclass, relation, where, order, take, skip, withDeleted }) {
  const byKey = Object.fromEntries(entity.keys.map(({ name }) => [name, 'DESC']));
  const conditions = {
    column: { rank: MoreThan(0) },
    alternatives: [{ rank: 0 }, { isOpen: true }],
    relation: relation && nested(relation.path, { rank: LessThan(2) }),
  };
  const orders = {
    rank: { rank: 'ASC', ...byKey },
    relation: relation && !isList(relation) && { ...nested(relation.path, { rank: 'DESC' }), ...byKey },
  };
  // A subclass does not inherit the default order.
  const hasOwnOrder = order !== 'default' || !entity.defaultOrder || subclass;
  return {
    where: conditions[where] ?? {},
    order: hasOwnOrder ? orders[order] || byKey : undefined,
    take,
    skip,
    withDeleted,
  };
}

function howOf(call) {
  const { entity, target, hasGroup, load, relations, maxDepth, narrowing, chosen, strategy } = call;
  return {
    groups: hasGroup ? ['Default', 'more'] : ['Default'],
    load: load && relationPathOf(entity, load),
    expand: relationPathOf(entity, call.expand),
    withDeletedAt: relationPathOf(entity, call.withDeletedAt),
    relations,
    maxDepth,
    fields: narrowing === 'fields' ? fieldsOf(chosen) : undefined,
    view:
      narrowing === 'view' ? view(entity.Class ? target : entity.schema, shapeOf(chosen, call)) : undefined,
    exclusion: strategy && [strategyOf(strategy)],
  };
}

function relationPathOf(entity, numbers = []) {
  const relation = numbers.length > 0 && pick(relationsOf(entity), numbers[0]);
  if (!relation || relation.subclass) return undefined;
  const rest = relationPathOf(relation.target, numbers.slice(1));
  return rest ? `${relation.path}.${rest}` : relation.path;
}

function strategyOf({ kind, declares }) {
  if (kind === 'cached') return { cacheKey: 'no prices', shouldSkipProperty: ({ name }) => name === 'price' };
  return {
    reads: declares ? ['isOpen'] : undefined,
    shouldSkipProperty: ({ name }, { object }) => name === 'price' && !passes(object, 'isOpen'),
  };
}

/** The members that `fields` or a view names. Each is `{ member, entry, below }`. */
function chosenOf(owner, choices, call) {
  const offered = owner.members.filter(
    (each) =>
      isShown(each, call) && each.rule.kind !== 'inline' && !each.subclass && each.name !== 'unselected',
  );
  const weighted = offered.flatMap((each) => (each.kind === 'relation' ? [each, each, each] : [each]));
  const byMember = new Map(choices.map((choice) => [pick(weighted, choice.at), choice]));
  byMember.delete(undefined);
  return [...byMember].map(([member, { entry, below }]) => {
    const nests = below && !['id', 'toId', 'transform'].includes(member.rule.kind);
    const inner = nests ? chosenOf(member.target ?? member, below, call) : [];
    return { member, entry, below: inner.length > 0 ? inner : undefined };
  });
}

function fieldsOf(chosen) {
  return chosen.flatMap(({ member: { name }, below }) =>
    below ? fieldsOf(below).map((path) => `${name}.${path}`) : [name],
  );
}

function shapeOf(chosen, call) {
  const entryOf = ({ member, entry, below }) => {
    const { name, kind } = member;
    if (entry === 'function' && kind === 'column' && call.hasFunctions)
      return (object) => textAt(object, name);
    if (entry === 'id' && kind === 'relation' && member.rule.kind !== 'transform') return 'id';
    if (!below) return true;
    if (entry !== 'path' || (below[0].member.kind !== 'column' && !isList(member)))
      return shapeOf(below, call);
    return from(`${name}.${isList(member) ? 'length' : below[0].member.name}`, { default: 'none' });
  };
  return Object.fromEntries(chosen.map((each) => [each.member.name, entryOf(each)]));
}
