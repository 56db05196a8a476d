import { type Dictionary, isList, valueAt } from '../../contract/objects';
import { databaseKindOf } from '../../orm/mapping/database-kind';
import { textOfId } from '../../orm/mapping/id-text';
import type { Draft } from '../input-pass';
import { type InputField, inputPlanOf } from '../input-plan';
import { columnType } from '../values/column-type';
import { Fault, NOT_FOUND, type Reader } from '../values/fault';
import { takesOnlyCurrentRows } from '../writability';
import { readPrimaryKey } from './ids';

// A row such as a recipe's dose has a key like (recipeId, herbId). Inside its recipe, a client gives only `herbId`.

/** For each column of the row's key: the parent's property that it holds, or `undefined` if it is the row's own. */
export type SharedKey = readonly (string | undefined)[];

/** Gives nothing unless the rows of this relation have a key that is made of their parent's and of a part of their own. */
export function sharedKeyOf({ member, target }: InputField): SharedKey | undefined {
  if (!takesOnlyCurrentRows(member)) return undefined;
  const back = target().mapping?.relations.find(({ name }) => name === member.mapped?.inverse);
  const parts = target().key.map(({ path }) => back?.referenced[back.foreignKeys.indexOf(path.join('.'))]);
  // With only a part of the parent's key in it, such as a tenant, the key could be that of another parent's row.
  const hasParent = back?.referenced.length && back.referenced.every((name) => parts.includes(name));
  return hasParent && parts.includes(undefined) ? parts : undefined;
}

/**
 * The key of the row that an object of the input stands for. The parts of a parent that has no key yet are `undefined`.
 * It gives nothing if the object lacks a part of its own, or names another parent.
 */
export function readSharedKey(
  body: Dictionary,
  shared: SharedKey,
  field: InputField,
  parent: Draft,
  timeZone: string | undefined,
): unknown[] | undefined {
  const plan = inputPlanOf(field.target(), field.scope(), { takesKey: true });
  const fields = [...plan.fields.values()];
  const sentFor = (name: string, read: Reader): unknown => {
    const [value] = fields
      .filter(
        ({ member, ids }) =>
          member.name === name || (!ids?.fromId && String(member.mapped?.foreignKeys) === name),
      )
      .filter(({ key }) => Object.hasOwn(body, key))
      .map((each) =>
        each.kind === 'relation'
          ? readPrimaryKey(body[each.key], each, timeZone)
          : [read(body[each.key], timeZone)],
      )
      .flatMap((key) => (isList(key) ? key : []));
    return value instanceof Fault ? undefined : value;
  };
  const dialect = databaseKindOf(field.scope().planner.world.models.catalog.dataSource);
  const parts = field.target().key.map((part, index) => {
    const sent = sentFor(part.path.join('.'), columnType(part.column, dialect).read);
    const ofParent = shared[index]?.split('.');
    if (!ofParent) return sent ?? NOT_FOUND;
    const held = valueAt(parent.object, ofParent);
    return sent === undefined || textOfId([sent], [part]) === textOfId([held], [part]) ? held : NOT_FOUND;
  });
  return parts.includes(NOT_FOUND) ? undefined : parts;
}
