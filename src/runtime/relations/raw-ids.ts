import { isList, isObject, isPlainObject, isThenable, setValueAt, valueAt } from '../../contract/objects';
import type { Dictionary } from '../../contract/objects';
import type { ClassModel, MemberModel } from '../../metadata/model';
import type { RelationMapping } from '../../orm/mapping/mapping';
import { isPartialRow } from '../../orm/rows/partial-row';
import { isCopyOf } from '../../plan/copies/type-resolver';
import type { MemberPlan } from '../../plan/plan';
import type { ObjectFrame, Run } from '../run';

/** Whether a relation holds a raw id, such as `5` or `{ id: 5 }`, in place of a row. In a list, one is enough. */
export function isRawId(value: unknown, member: MemberModel, run: Run): boolean {
  if (isList(value)) return hasRawId(value, member, run);
  const { world } = run.call.planner;
  if (!isObject(value)) return value !== null && value !== undefined;
  if (member.type === undefined || world.resolver.ownModel(value).hasRules || isPartialRow(value))
    return false;
  return isIdObject(value, world.models.of(member.type), member);
}

function hasRawId(list: readonly unknown[], member: MemberModel, run: Run): boolean {
  return run.listTests.some(list, member, (item) => isRawId(item, member, run));
}

/** Whether an object without rules stands for an id: `{ id: 5 }`, or a value such as an `ObjectId`. */
function isIdObject(value: Dictionary, target: ClassModel, member: MemberModel): boolean {
  if (!isPlainObject(value))
    return !isCopyOf(value, target) && !isThenable(value) && !(Symbol.iterator in value);

  const paths = [
    ...target.key.map(({ path }) => path),
    ...(member.mapped?.referenced ?? []).map((each) => each.split('.')),
  ];
  const isIdProperty = (name: string): boolean => paths.some(([first]) => first === name);
  const keys = Object.keys(value);
  const isWholeRow =
    target.mapping?.columns.every(({ name }) => value[name] !== undefined && value[name] !== null) &&
    target.mapping.embeddeds.length === 0;
  return keys.length > 0 && keys.every(isIdProperty) && !isWholeRow;
}

/** TypeORM gives an empty relation as `{ id: null }` when it loads ids as objects. */
export function isNullId(raw: unknown): boolean {
  return isPlainObject(raw) && Object.values(raw).every((value) => value === null || isNullId(value));
}

/** The related row's id from outside the relation: from a column such as `authorId`, or from a `@RelationId`. */
export function foreignKeyOf({ member: { mapped } }: MemberPlan, object: Dictionary): unknown {
  const key = idInColumns(mapped, object);
  return key === undefined && mapped?.referencesKey && mapped.idProperty !== undefined
    ? object[mapped.idProperty]
    : key;
}

/** Turns `authorId: 5` into `{ id: 5 }`. Gives `null` for a null foreign key, and `undefined` if it is not there. */
export function idInColumns(
  mapped: RelationMapping | undefined,
  object: Dictionary,
): Dictionary | null | undefined {
  if (!mapped?.referencesKey) return undefined;
  const values = mapped.foreignKeys.map((name) => (name === undefined ? undefined : object[name]));
  if (values.length === 0 || values.includes(undefined)) return undefined;
  if (values.includes(null)) return null;
  const key: Dictionary = {};
  mapped.referenced.forEach((path, index) => setValueAt(key, path.split('.'), values[index]));
  return key;
}

/**
 * Turns raw ids into objects with the primary key: `[5, 6]` into `[{ id: 5 }, { id: 6 }]`. Gives `undefined` if that
 * fails for any of them.
 */
export function idObjectsOf(raw: unknown, plan: MemberPlan, run: Run): unknown {
  if (raw === undefined || raw === null) return raw;
  if (isList(raw)) {
    const objects = raw.map((item) => idObjectsOf(item, plan, run));
    return objects.includes(undefined) ? undefined : objects;
  }
  if (isNullId(raw)) return null;
  const { valuePlan, member } = plan;
  const key = valuePlan.declared?.key ?? [];
  if (isPlainObject(raw) || !isRawId(raw, member, run)) {
    return key.every(({ path }) => valueAt(raw, path) !== undefined) ? raw : undefined;
  }
  if (key.length !== 1 || member.mapped?.referencesKey === false) return undefined;
  const object: Dictionary = {};
  setValueAt(object, key[0]?.path ?? [], raw);
  return object;
}

/**
 * Whether a relation that is written as an id holds a row whose primary key was not selected. The foreign key may
 * still give that id.
 */
export function lacksId(
  { valuePlan, member, transforms }: MemberPlan,
  held: unknown,
  frame: ObjectFrame,
): boolean {
  const { form } = valuePlan;
  if (form.kind !== 'id' || form.toId || transforms.length > 0 || !isObject(held)) return false;
  const { declared } = valuePlan;
  if (!declared) return false;
  const rows = isList(held) ? held : [held];
  const lacksId = (row: unknown): boolean =>
    isObject(row) && declared.key.some(({ path }) => valueAt(row, path) === undefined);
  return member.mapped !== undefined && frame.plan.layout === 'members' && rows.some(lacksId);
}
