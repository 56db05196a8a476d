import type { Dictionary } from '../../contract/objects';
import { objectOf, valueAt } from '../../contract/objects';
import { labelOf } from '../../metadata/model';
import { textOfId } from '../../orm/mapping/id-text';
import type { RelationMapping } from '../../orm/mapping/mapping';
import { asyncRequired } from '../answers';
import type { Draft, InputPass, Reference } from '../input-pass';
import { within } from '../input-pass';
import type { InputField } from '../input-plan';
import { Fault, NOT_FOUND } from '../values/fault';
import { loadedValueOf } from './current-rows';
import { fromIdAllows } from './from-id';
import { referenceTo } from './ids';
import type { Related } from './read-relation';

const PARTIAL = new Fault('REQUIRED', 'Is only a part of a key. The row that it names cannot be checked.');

/** One column of a foreign key, as it will be once the input is applied. */
interface Part {
  readonly value: unknown;
  /** The member of the input that changes it: the column itself, or another relation that shares it. */
  readonly changedBy: InputField | undefined;
}

/**
 * Applies a relation's `fromId` to input that sets its foreign key column. Otherwise `{ projectId: 2 }` would get
 * around the check that `{ project: 2 }` has to pass.
 * @returns In an async call, the reference that is checked once its row has been found.
 */
export function checkForeignKey(draft: Draft, relation: InputField, pass: InputPass): Reference | undefined {
  const { referenced, referencesKey } = relation.member.mapped as RelationMapping;
  const parts = referenced.map((_, index) => partOf(draft, relation, index));
  const changers = parts.flatMap(({ changedBy }) => changedBy ?? []);
  const values = parts.map(({ value }) => value);
  const column = changers.find(({ kind }) => kind === 'value');
  const sent = column ?? changers[0];
  if (!sent || values.includes(null)) return undefined;

  const at = within(draft.at, sent.key);
  if (values.includes(undefined)) {
    // An incomplete foreign key is no fault if another relation merely set a column that the two share, such as the
    // tenant.
    if (column ?? changers.some(({ member }) => member.mapped?.referencesKey === false))
      pass.report(at, PARTIAL);
    return undefined;
  }

  const model = relation.target();
  const row = referencesKey ? referenceTo(model, values) : objectOf(referenced, values);
  const { answers } = pass;
  const idCall = { field: relation, owner: draft.frame, answers };
  if (answers.isAsync) {
    const isAllowed = (found: Dictionary): boolean => fromIdAllows(found, idCall);
    const by = referencesKey ? undefined : referenced;
    const reference = { row, model, at, field: relation, owner: draft.frame, by, isAllowed };
    pass.references.push(reference);
    return reference;
  }
  if (!referencesKey) {
    const reason = 'references a column other than the primary key, so its row must be loaded for fromId';
    throw asyncRequired(labelOf(relation.member), reason);
  }
  if (!fromIdAllows(row, idCall)) pass.report(at, NOT_FOUND);
  return undefined;
}

function partOf(draft: Draft, relation: InputField, index: number): Part {
  const { object, plan, isNew } = draft;
  const { foreignKeys, referenced } = relation.member.mapped as RelationMapping;
  const name = foreignKeys[index];
  const member = plan.model.properties.find(({ column }) => name !== undefined && column?.name === name);

  let before = name === undefined ? undefined : object[name];
  if (before === undefined)
    before = valueAt(loadedValueOf(draft, relation), (referenced[index] as string).split('.'));

  const writers = name === undefined ? [] : writersOf(draft, name);
  // Prefer one that gives a value to one that gives null. If two values differ, that is reported as a conflict
  // elsewhere.
  const writer = writers.find((each) => valueGiven(draft, each, name as string) !== null) ?? writers[0];
  if (!writer) {
    const staysNull = isNew && before === undefined && member?.column?.nullable && !member.column.hasDefault;
    return { value: staysNull ? null : before, changedBy: undefined };
  }
  const value = valueGiven(draft, writer, name as string);
  const isSame =
    !isNew && before !== undefined && textOfId([value], [member]) === textOfId([before], [member]);
  return { value, changedBy: isSame ? undefined : writer };
}

/** The members of the input that write a foreign key column: itself, and the relations that it belongs to. */
export function writersOf({ plan, given }: Draft, column: string): InputField[] {
  return plan.writable.filter(
    ({ member: { name, mapped } }) =>
      given?.has(name) && (name === column || mapped?.foreignKeys.includes(column)),
  );
}

/**
 * The value that a member of the input writes to a foreign key column. `undefined` for a new row that has no id
 * yet.
 */
export function valueGiven(
  { given }: Draft,
  { member: { name, mapped } }: InputField,
  column: string,
): unknown {
  if (!mapped) return given?.get(name);
  const { related } = given?.get(name) as { related: Related | null };
  const path = mapped.referenced[mapped.foreignKeys.indexOf(column)] as string;
  return related && valueAt(related.row, path.split('.'));
}
