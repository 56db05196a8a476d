import { type Dictionary, isList, isObject, isThenable } from '../../contract/objects';
import type { ClassModel, MemberModel } from '../../metadata/model';
import type { Models } from '../../metadata/models';
import type { Target } from '../../orm/mapping/target';
import { isOperator } from '../../orm/query/operators';
import { embeddedIn, entityAsOwner, peekRelation, type RelationOwner } from './relation-owner';

/**
 * The path of a relation that a `where` looks into and a row lacks, such as `'project.org'`. An `if` that says the same
 * as the `where` cannot judge that row. A related row counts as lacking if a column that is tested was not selected.
 */
export function unloadedRelation(
  where: unknown,
  row: Dictionary,
  model: ClassModel,
  models: Models,
): string | undefined {
  const lackIn = (conditions: unknown, owner: RelationOwner, isRelated: boolean): string | undefined => {
    if (isList(conditions)) return first(conditions, (each) => lackIn(each, owner, isRelated));
    if (!isObject(conditions) || isOperator(conditions)) return undefined;
    for (const name in conditions) {
      const member = owner.model.properties.find((each) => each.name === name && each.kind !== 'virtual');
      const lack = member && lackInMember(conditions[name], owner, member, isRelated);
      if (lack !== undefined) return lack;
    }
    return undefined;
  };

  const lackInMember = (
    conditions: unknown,
    owner: RelationOwner,
    member: MemberModel,
    isRelated: boolean,
  ): string | undefined => {
    const { name, column, mapped, kind, type } = member;
    if (!mapped && kind !== 'embedded') {
      const mustBeThere = isRelated && column?.selected === true && !column.transformer;
      return mustBeThere && owner.object[name] === undefined ? name : undefined;
    }
    if (mapped && testsOnlyKey(conditions, mapped.referenced) && hasForeignKey(owner.object, member))
      return undefined;

    const held = peekRelation(owner, member);
    if (held === null) return undefined;
    const target = models.of(type as Target);
    if (!mapped) {
      const below = lackIn(
        conditions,
        embeddedIn(owner, member, isObject(held) ? held : {}, target),
        isRelated,
      );
      return below && `${name}.${below}`;
    }
    return first(isList(held) ? held : [held], (related) => {
      if (!isObject(related) || isThenable(related)) return name;
      const below = lackIn(conditions, entityAsOwner(related, target), true);
      return below && `${name}.${below}`;
    });
  };

  return lackIn(where, entityAsOwner(row, model), false);
}

/** As `{ id: 5 }` and `IsNull()` do. */
function testsOnlyKey(conditions: unknown, key: readonly string[]): boolean {
  if (isList(conditions)) return conditions.every((each) => testsOnlyKey(each, key));
  return (
    !isObject(conditions) ||
    isOperator(conditions) ||
    Object.keys(conditions).every((name) => key.includes(name))
  );
}

function hasForeignKey(object: Dictionary, { mapped }: MemberModel): boolean {
  if (!mapped) return false;
  const { foreignKeys, idProperty } = mapped;
  const has = (name: string | undefined): boolean => name !== undefined && object[name] !== undefined;
  return (foreignKeys.length > 0 && foreignKeys.every(has)) || has(idProperty);
}

function first<T>(items: readonly T[], find: (item: T) => string | undefined): string | undefined {
  for (const item of items) {
    const found = find(item);
    if (found !== undefined) return found;
  }
  return undefined;
}
