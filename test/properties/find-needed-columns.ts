import { isShown } from './find-calls';
import { isList, membersOf, relationsOf } from './find-model';

// Says which columns a call has no use for. It follows docs/loading.md, and asks the library nothing.
// It judges only plain columns, and counts one as needed if any path to its entity could need it.

/** The names in the database of the columns that no query of this call may mention. */
export function needlessColumnsOf(model, call, { eager }) {
  const needs = new Needs(call);
  needs.addRows(call.entity, call.chosen);
  if (hasOddQuery(call, eager)) needs.addWhole(call.entity);
  const columns = model.entities.flatMap(membersOf).filter(({ kind, isKey }) => kind === 'column' && !isKey);
  // Code without `reads` makes many entities whole, but even those lack their `select: false` columns.
  const judged = model.declaresAllReads ? columns : columns.filter(({ name }) => name === 'unselected');
  return judged
    .filter((column) => !needs.columns.has(column) && !isInConditionOrOrder(column, call))
    .map(({ databaseName }) => databaseName);
}

function isInConditionOrOrder({ name, entity }, { entity: root, relation, where, order }) {
  const isUsed = entity === root || entity === relation?.target;
  if (name === 'rank') return entity.defaultOrder || (isUsed && (where !== 'none' || order !== 'key'));
  return name === 'deletedAt' || (name === 'isOpen' && entity === root && where === 'alternatives');
}

function hasOddQuery({ entity, relation, withDeleted, where }, eager) {
  const relations = relationsOf(entity);
  return (
    (withDeleted && relations.some((each) => (eager && each.eager) || (each.ids && isList(each)))) ||
    (eager && where === 'relation' && relation?.eager)
  );
}

function hasOddMapping(entity) {
  const hasOddIds = (relation) =>
    relation.target.key === 'transformed' ||
    (isList(relation) ? relation.target.key === 'composite' : !relation.joinColumns);
  return relationsOf(entity).some(
    (each) =>
      (each.eager &&
        (entity.hasSubclasses || each.owner !== entity || (each.targetSubclass && !each.joinColumns))) ||
      (each.ids && hasOddIds(each)),
  );
}

class Needs {
  columns = new Set();
  /** The entities that have been looked at without a narrowing. */
  seen = new Set();

  constructor(call) {
    this.call = call;
  }

  addRows(entity, chosen) {
    if (!chosen && this.seen.has(entity)) return;
    if (!chosen) this.seen.add(entity);
    this.addAnyRow(entity);
    for (const callback of entity.callbacks) {
      if (chosen && ['virtual', 'batch', 'needs'].includes(callback.kind)) continue;
      this.columns.add(callback.column);
      if (callback.needs) this.addWhole(callback.needs.target);
    }
    this.addMembers(entity, chosen);
  }

  /** What a row needs even if it is only written as an id. */
  addAnyRow(entity) {
    if (hasOddMapping(entity)) this.addWhole(entity);
    for (const { kind, column } of entity.callbacks) if (kind === 'drop') this.columns.add(column);
    if (this.call.strategy?.kind === 'perObject')
      this.columns.add(entity.members.find(({ name }) => name === 'isOpen'));
  }

  addMembers(owner, chosen) {
    const inlined = owner.members.filter(({ rule }) => rule.kind === 'inline');
    const named =
      chosen && this.call.narrowing === 'fields'
        ? [...chosen, ...inlined.map((member) => ({ member }))]
        : chosen;
    for (const { member, below } of named ?? owner.members.map((each) => ({ member: each })))
      if (isShown(member, this.call)) this.addMember(member, below);
  }

  addMember(member, below) {
    const { kind, name, rule, target } = member;
    if (['condition', 'transform'].includes(rule.kind)) this.columns.add(rule.column);
    if (kind === 'column' && name !== 'unselected') this.columns.add(member);
    if (kind === 'embedded') this.addMembers(member, below);
    if (kind !== 'relation') return;
    if (['toId', 'transform'].includes(rule.kind)) this.addWhole(target);
    const isId = rule.kind === 'id' && !this.call.expand && this.call.narrowing !== 'view';
    if (isId) this.addAnyRow(target);
    else this.addRows(target, below);
  }

  addWhole(entity) {
    for (const member of membersOf(entity)) {
      if (member.options?.select !== false) this.columns.add(member);
      if (member.eager) this.addWhole(member.target);
    }
  }
}
