import { valueAt } from '../../contract/objects';
import type { ClassModel } from '../../metadata/model';
import { textOfId } from '../../orm/mapping/id-text';
import { hideFromSave } from '../../orm/mapping/lazy-relation';
import { losesLazyForeignKeys } from '../../orm/mapping/lazy-save-fault';
import type { RelationMapping } from '../../orm/mapping/mapping';
import { assignLater } from '../assign';
import { within } from '../input-pass';
import type { Draft, InputPass, InputPath } from '../input-pass';
import type { InputField, InputPlan } from '../input-plan';
import { Fault } from '../values/fault';
import { checkForeignKey, valueGiven, writersOf } from './check-foreign-key';
import { heldBy } from './current-rows';
import { referenceTo } from './ids';
import type { Related } from './read-relation';

/** TypeORM saves a relation in place of its foreign key column, so a change to either must reach the other. */
export function keepInStep(draft: Draft, relation: InputField, pass: InputPass): void {
  const given = draft.given?.get(relation.member.name) as
    { related: Related | null; at: InputPath } | undefined;
  // Another relation may fill the columns of one that is sent as null.
  const isGuarded = relation.ids?.fromId !== undefined && draft.given !== undefined && !given?.related;
  const checked = isGuarded ? checkForeignKey(draft, relation, pass) : undefined;
  if (given) {
    followRelation(draft, relation, given, pass);
    return saveByColumns(draft, relation, given.related, pass);
  }
  // A new object has no loaded relation to go stale, and only an async call checks references.
  if (!draft.isNew || pass.answers.isAsync) followColumns(draft, relation, checked, pass);
}

/**
 * Where TypeORM would store NULL for a lazy relation, lets `save` see only the columns. A row that the input
 * makes or updates stays in sight, since only a cascade saves it.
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

function followRelation(
  draft: Draft,
  relation: InputField,
  { related, at }: { related: Related | null; at: InputPath },
  pass: InputPass,
): void {
  const { object, given, isNew, plan } = draft;
  const { foreignKeys, referenced } = relation.member.mapped as RelationMapping;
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
    } else if (
      !isNew &&
      isFixed(name, relation, plan) &&
      (valueOf() === undefined || differsFrom(object[name]))
    ) {
      pass.report(at, new Fault('CONFLICT', 'Would change a value that cannot be changed.'));
    } else {
      pass.changes.push({ draft, field: relation, apply: () => void (object[name] = valueOf()) });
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

/** A foreign key column is the relation's to set, unless it also stands for something else, such as a tenant. */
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

function followColumns(
  draft: Draft,
  relation: InputField,
  checked: Related | undefined,
  pass: InputPass,
): void {
  const { object, given, plan, isNew } = draft;
  const { foreignKeys, referencesKey } = relation.member.mapped as RelationMapping;
  const changed = plan.writable.find(
    ({ member }) => foreignKeys.includes(member.name) && given?.has(member.name),
  );
  if (!changed) return;

  const key = foreignKeys.map((name) => name && (given?.has(name) ? given.get(name) : object[name]));
  let related: Related | null | undefined = key.includes(null) ? null : checked;
  if (related === undefined && referencesKey && !key.includes(undefined)) {
    const model = relation.target();
    const reference = {
      row: referenceTo(model, key),
      model,
      at: within(draft.at, changed.key),
      field: relation,
      owner: draft.frame,
    };
    pass.references.push((related = reference));
  }
  if (isNew || heldBy(draft, relation) === undefined) return;
  assignLater(draft, relation, () => related && related.row, pass);
  saveByColumns(draft, relation, related, pass);
}
