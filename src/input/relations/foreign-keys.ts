import { objectOf, valueAt } from '../../contract/objects';
import type { ClassModel } from '../../metadata/model';
import { textOfId } from '../../orm/mapping/id-text';
import { hideFromSave } from '../../orm/mapping/lazy-relation';
import { losesLazyForeignKeys } from '../../orm/mapping/lazy-save-fault';
import type { RelationMapping } from '../../orm/mapping/mapping';
import { assignLater } from '../assign';
import type { Draft, InputPass, InputPath } from '../input-pass';
import { within } from '../input-pass';
import type { InputField, InputPlan } from '../input-plan';
import { Fault } from '../values/fault';
import { checkForeignKey, valueGiven, writersOf } from './check-foreign-key';
import { loadedValueOf } from './current-rows';
import { referenceTo } from './ids';
import type { Related } from './read-relation';

/**
 * Keeps a relation and its foreign key column, such as `author` and `authorId`, equal when input sets either.
 * TypeORM saves the relation rather than the column, so a stale one would undo the change.
 */
export function syncForeignKey(draft: Draft, relation: InputField, pass: InputPass): void {
  const given = draft.given?.get(relation.member.name) as
    { related: Related | null; at: InputPath } | undefined;
  // The columns are checked with `fromId` even if the relation is sent as null, since another relation may share
  // and set them.
  const isGuarded = relation.ids?.fromId !== undefined && draft.given !== undefined && !given?.related;
  const checked = isGuarded ? checkForeignKey(draft, relation, pass) : undefined;
  if (given) {
    setColumnsFromRelation(draft, relation, given, pass);
    return saveByColumns(draft, relation, given.related, pass);
  }
  // A new object has no loaded relation to go stale, and only an async call checks references.
  if (!draft.isNew || pass.answers.isAsync) setRelationFromColumns(draft, relation, checked, pass);
}

/**
 * Older TypeORM versions store NULL when a lazy relation gets another row. For them, this hides the row from
 * `save`, which then uses the foreign key columns. A row that the input creates or updates is not hidden, since
 * only a cascade through the relation saves it.
 */
function saveByColumns(
  draft: Draft,
  field: InputField,
  related: Related | null | undefined,
  pass: InputPass,
): void {
  const { lazy, mapped } = field.member;
  const isReference = related && 'model' in related;
  if (!lazy || !isReference || mapped?.foreignKeys.includes(undefined) || !losesLazyForeignKeys()) return;
  pass.changes.push({ draft, field, apply: () => hideFromSave(draft.object, lazy, related.row) });
}

/** The input set the relation: this sets its foreign key columns to match, or reports a conflict. */
function setColumnsFromRelation(
  draft: Draft,
  relation: InputField,
  { related, at }: { related: Related | null; at: InputPath },
  pass: InputPass,
): void {
  const { object, given, isNew, plan } = draft;
  const { foreignKeys, referenced } = relation.member.mapped as RelationMapping;
  const isKept = (name: string): boolean =>
    plan.preset.includes(name) || (!isNew && isFixed(name, relation, plan));
  foreignKeys.forEach((name, index) => {
    if (name === undefined) return;
    const valueOf = (): unknown => related && valueAt(related.row, (referenced[index] as string).split('.'));
    const differsFrom = (other: unknown): boolean =>
      valueOf() !== undefined &&
      textOfColumn(valueOf(), referenced[index], relation.target()) !== textOfColumn(other, name, plan.model);

    if (given?.has(name) && differsFrom(given.get(name))) {
      pass.report(
        at,
        new Fault('CONFLICT', 'Names another row than its foreign key does. Send only one of the two.'),
      );
    } else if (related && othersGiven(draft, relation, name).some(differsFrom)) {
      pass.report(at, new Fault('CONFLICT', 'Disagrees with another relation that shares its foreign key.'));
    } else if (isKept(name) && (valueOf() === undefined || differsFrom(object[name]))) {
      // Where the library saves, the other parts of a composite key can be emptied alone.
      const isEmptied =
        pass.saving &&
        !related &&
        foreignKeys.every(Boolean) &&
        !foreignKeys.every((each) => isKept(each as string));
      if (!isEmptied) pass.report(at, new Fault('CONFLICT', 'Would change a value that cannot be changed.'));
    } else {
      const sets = { name, value: valueOf };
      pass.changes.push({ draft, field: relation, sets, apply: () => void (object[name] = valueOf()) });
    }
  });
}

/** What the other relations of the input write to a column that they share with this one. */
function othersGiven(draft: Draft, relation: InputField, column: string): unknown[] {
  return writersOf(draft, column)
    .filter((other) => other !== relation && other.kind === 'relation')
    .map((other) => valueGiven(draft, other, column) ?? undefined)
    .filter((value) => value !== undefined);
}

function textOfColumn(value: unknown, name: string | undefined, { properties }: ClassModel): string {
  return textOfId([value], [properties.find(({ column }) => column?.name === name)]);
}

/**
 * Whether setting the relation must not change this foreign key column. That is so if the column also means
 * something else: it is in the primary key, a relation that is not writable shares it, or it is a `@ReadOnly` part
 * of a composite foreign key, such as a tenant.
 */
function isFixed(
  name: string,
  { member: { mapped } }: InputField,
  { model, relationsWithColumns }: InputPlan,
): boolean {
  const { column, rules } = model.properties.find((member) => member.column?.name === name) ?? {};
  const isShared = relationsWithColumns.some(
    ({ member, openedBy }) => !openedBy && member.mapped?.foreignKeys.includes(name),
  );
  return (
    column?.primary === true || isShared || (rules?.readOnly === true && mapped?.foreignKeys.length !== 1)
  );
}

/** The input may have set foreign key columns: this notes the row to look up, and points a loaded relation to it. */
function setRelationFromColumns(
  draft: Draft,
  relation: InputField,
  checked: Related | undefined,
  pass: InputPass,
): void {
  const { object, given, plan, isNew } = draft;
  const { foreignKeys, referenced, referencesKey } = relation.member.mapped as RelationMapping;
  const changed = plan.writable.find(
    ({ member }) => foreignKeys.includes(member.name) && given?.has(member.name),
  );
  if (!changed) return;

  const key = foreignKeys.map((name) => name && (given?.has(name) ? given.get(name) : object[name]));
  let related: Related | null | undefined = key.includes(null) ? null : checked;
  if (related === undefined && (referencesKey || pass.answers.isAsync) && !key.includes(undefined)) {
    const model = relation.target();
    const reference = {
      row: referencesKey ? referenceTo(model, key) : objectOf(referenced, key),
      by: referencesKey ? undefined : referenced,
      model,
      at: within(draft.at, changed.key),
      field: relation,
      owner: draft.frame,
    };
    pass.references.push((related = reference));
  }
  // Where the library saves, listeners and TypeORM's trees get the row just as if the body had named it.
  const isForSaving = pass.saving !== undefined && related && !relation.hasSetter;
  if (!isForSaving && (isNew || loadedValueOf(draft, relation) === undefined)) return;
  assignLater(draft, relation, () => related && related.row, pass);
  saveByColumns(draft, relation, related, pass);
}
