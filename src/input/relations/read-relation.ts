import { identityOf } from '../../contract/memo';
import type { Dictionary } from '../../contract/objects';
import { isList, isObject, isPlainObject, isRecord } from '../../contract/objects';
import { labelOf } from '../../metadata/model';
import { textOfId } from '../../orm/mapping/id-text';
import { assignLazy } from '../../orm/mapping/lazy-relation';
import { relationOwnerOf } from '../../runtime/relations/relation-owner';
import { asyncRequired, NOT_YET } from '../answers';
import { assignLater } from '../assign';
import type { Draft, InputPass, InputPath, Reference } from '../input-pass';
import { within } from '../input-pass';
import { type InputField, inputPlanOf, opensKey, takesNull } from '../input-plan';
import { Fault, NOT_FOUND, TAKEN, wrongType } from '../values/fault';
import { takesOnlyCurrentRows } from '../writability';
import {
  awaitsVerdicts,
  currentRows,
  holdsHiddenRow,
  isVisible,
  loadedValueOf,
  rowsWithDeleted,
} from './current-rows';
import { isSoftDeletable } from './fetched-rows';
import { askFromId } from './from-id';
import type { PrimaryKey } from './ids';
import { bodyWithKey, primaryKeyOf, readPrimaryKey, referenceTo } from './ids';
import { meansCurrentRow, refuseBlindUpdate, showsId, updatesRows } from './nested-rows';
import { readSharedKey, sharedKeyOf } from './shared-key';

/** Reads the object of a related row: a new one, or else `into`. */
export type ReadRow = (
  body: Dictionary,
  into: Dictionary | undefined,
  at: InputPath,
) => Dictionary | undefined;

/** A row that a relation is to hold. It is wrapped, so that `row` can be replaced once the real one is loaded. */
export interface Related extends Pick<Reference, 'row'> {
  /** The key of a new row, whose parent may have still to give a part of it. */
  readonly key?: PrimaryKey;
}

const NOT_RELATED = new Fault('NOT_RELATED', 'Is not one of the rows that belong here already.');
const NO_ID = new Fault('REQUIRED', 'Must be an id, or an object with its key.');

/** What is needed to read the input for one relation of one object. */
export interface RelationTask {
  readonly draft: Draft;
  readonly field: InputField;
  readonly pass: InputPass;
  readonly readRow: ReadRow;
}

export function readRelation(task: RelationTask, sent: unknown, at: InputPath): void {
  const value = isList(sent) ? sent.map((item) => asPlain(item, task.field)) : asPlain(sent, task.field);
  const held = task.draft.isNew ? undefined : currentRows(task.draft, task.field, value, task.pass);
  if (held !== NOT_YET && !awaitsVerdicts(held, task.field, task.draft))
    new RelationInput(task.draft, task.field, task.pass, task.readRow, held).read(value, at);
}

/** A validation pipe gives a row as an instance of a DTO. An id may be an instance too, and `fromId` gets what was sent. */
function asPlain(value: unknown, field: InputField): unknown {
  const isInstance: boolean = isRecord(value) && !isPlainObject(value);
  if (!isInstance || value instanceof Fault || field.ids?.fromId) return value;
  return readPrimaryKey(value, field) instanceof Fault ? { ...(value as object) } : value;
}

class RelationInput {
  /** The rows that the relation holds now and that this call may see, by id. */
  private readonly current = new Map<string, Dictionary>();
  /** The rows that it holds and that the client was never shown, and so cannot have meant to remove. */
  private readonly unseen: Dictionary[] = [];
  private taken: Set<string> | typeof NOT_YET | undefined;

  constructor(
    private readonly draft: Draft,
    private readonly field: InputField,
    private readonly pass: InputPass,
    private readonly readRow: ReadRow,
    private readonly held: unknown,
  ) {
    for (const item of [this.held ?? []].flat()) {
      const key = primaryKeyOf(item, field.target());
      const row = isObject(item) || !key ? (item as Dictionary) : referenceTo(field.target(), key);
      if (!isVisible(row, field, draft.frame)) this.unseen.push(row);
      else if (key) this.current.set(this.textOf(key), row);
    }
  }

  read(value: unknown, at: InputPath): void {
    const { mapped } = this.field.member;
    if (mapped ? mapped.many : isList(value)) return this.readMany(value, at);
    if (value === null && !takesNull(this.field)) return this.pass.report(at, wrongType('', null));
    if (value === null && holdsHiddenRow(this.draft, this.field, this.pass)) return;
    const related = value === null ? null : this.readOne(value, at);
    if (related === undefined || (related?.row ?? null) === loadedValueOf(this.draft, this.field)) return;
    (this.draft.given ??= new Map()).set(this.field.member.name, { related, at });
    assignLater(this.draft, this.field, () => related?.row ?? null, this.pass);
  }

  /** A new child gets its parent before any hook or listener runs, so that those can take the tenant from it. */
  private readNewRow(body: Dictionary, at: InputPath): Dictionary | undefined {
    const { field, draft, pass } = this;
    const row = this.readRow(body, undefined, at);
    const back =
      pass.saving &&
      takesOnlyCurrentRows(field.member) &&
      field.target().properties.find(({ name }) => name === field.member.mapped?.inverse);
    if (!row || !back) return row;
    const { entity } = relationOwnerOf(draft.frame);
    const apply = (): unknown => (back.lazy ? assignLazy(row, back.lazy, entity) : (row[back.name] = entity));
    pass.changes.push({ draft, apply });
    return row;
  }

  private readMany(value: unknown, at: InputPath): void {
    if (!isList(value)) return this.pass.report(at, wrongType('a list', value));
    const seen = new Set<string>();
    const items = Array.from(value).flatMap((item, index) => {
      const related = this.pass.rows.atLeastOne(() => this.readOne(item, within(at, index)));
      const key = related && (related.key ?? primaryKeyOf(related.row, this.field.target()));
      if (key && seen.has(this.textOf(key)))
        this.pass.report(within(at, index), new Fault('DUPLICATE', 'Is in the list twice.'));
      if (key) seen.add(this.textOf(key));
      return related ?? [];
    });
    assignLater(this.draft, this.field, () => items.map(({ row }) => row), this.pass, this.unseen);
  }

  private readOne(value: unknown, at: InputPath): Related | undefined {
    const { field, pass } = this;
    if (value instanceof Fault) return void pass.report(at, value);
    const shared = isPlainObject(value) && !field.ids?.fromId ? sharedKeyOf(field) : undefined;
    const whole =
      shared && readSharedKey(value as Dictionary, shared, field, this.draft, pass.reading.timeZone);
    if (whole && field.member.mapped?.cascadesInsert && !this.current.has(this.textOf(whole)))
      return this.readNewWithKey(value as Dictionary, whole, at);
    const named =
      whole && !whole.includes(undefined) ? whole : readPrimaryKey(value, field, pass.reading.timeZone);
    const own = named instanceof Fault ? undefined : this.currentRowFor(named, value);
    if (own && (isPlainObject(value) || !field.ids?.fromId)) {
      if (updatesRows(field) && isPlainObject(value)) this.readRow(value, own, at);
      return { row: own };
    }
    if (named === undefined && (field.member.mapped?.cascadesInsert || !field.ids?.fromId))
      return this.readWithoutId(value as Dictionary, at);

    // If there is a `fromId`, every value goes through it, so that neither `7` nor `{ id: 7 }` can bypass its
    // check.
    const asksFromId = field.ids?.fromId !== undefined && value !== null;
    if (!asksFromId && named instanceof Fault) return void pass.report(at, named);
    const related = asksFromId
      ? askFromId(value, { field, owner: this.draft.frame, answers: pass.answers })
      : referenceTo(field.target(), named as PrimaryKey);
    if (related instanceof Fault) return void pass.report(at, related);
    if (!related) return undefined;
    const isStored = this.isStored(related);
    if (isStored === NOT_YET) return undefined;
    return isStored ? this.refer(related, at) : this.readMissing(related, value, at);
  }

  /** False only where the key names no row at all, and `create` or `update` may make one for it. */
  private isStored(row: Dictionary): boolean | typeof NOT_YET {
    const { field, pass } = this;
    if (!pass.saving || !field.member.mapped?.cascadesInsert) return true;
    return (
      !opensKey(inputPlanOf(field.target(), field.scope())) || pass.saving.hasRowLike(row, field.target())
    );
  }

  /** Makes the row for a key that names none. Where many may share it, it is made once for the whole input. */
  private readMissing(named: Dictionary, value: unknown, at: InputPath): Related | undefined {
    const { field, pass } = this;
    const key = primaryKeyOf(named, field.target()) as PrimaryKey;
    const name = `${identityOf(field.target())} ${this.textOf(key)}`;
    const made = takesOnlyCurrentRows(field.member) ? undefined : pass.madeRows.get(name);
    if (made) return { row: made };

    const isWhole = isPlainObject(value) && !field.ids?.fromId;
    const row = this.readNewRow(isWhole ? value : bodyWithKey(value, key, field), at);
    if (!row) return undefined;
    // A condition may have closed the key after all.
    if (!opensKey((pass.drafts?.get(row) as Draft).plan)) return void pass.report(at, NOT_FOUND);
    pass.madeRows.set(name, row);
    return { row, key };
  }

  /** The row that the value stands for, if the relation holds it already. */
  private currentRowFor(key: PrimaryKey | undefined, value: unknown): Dictionary | undefined {
    const { field, draft, pass, current } = this;
    if (this.held === undefined && !pass.answers.isAsync && isPlainObject(value))
      refuseBlindUpdate(value, key, field, draft);
    if (key) return current.get(this.textOf(key));
    return meansCurrentRow(field) ? [...current.values()][0] : undefined;
  }

  private readWithoutId(body: Dictionary, at: InputPath): Related | undefined {
    const { field, draft } = this;
    // If the output shows no id, the client is only sending back what it got, so this is ignored.
    if (!draft.isNew && field.openedBy === 'class' && !showsId(field)) return undefined;
    if (!field.member.mapped?.cascadesInsert) return void this.pass.report(at, NO_ID);
    const row = this.readNewRow(body, at);
    return row && { row };
  }

  /** Saving the new row would overwrite a stored one that has its key, so that must be ruled out. */
  private readNewWithKey(body: Dictionary, key: PrimaryKey, at: InputPath): Related | undefined {
    const { field, draft, pass } = this;
    const mayBeStored = !draft.isNew && !key.includes(undefined);
    if (mayBeStored && this.held === undefined)
      throw asyncRequired(
        labelOf(field.member),
        'is not loaded, so a new row cannot be told from a stored one',
      );
    const taken = mayBeStored ? (this.taken ??= this.takenKeys()) : undefined;
    if (taken === NOT_YET) return undefined;
    if (taken?.has(this.textOf(key))) return void pass.report(at, pass.saving ? TAKEN : NOT_RELATED);
    const row = this.readNewRow(body, at);
    return row && { row, key };
  }

  /** The keys that no new row may have, since a hidden or a soft-deleted row of this relation has them. */
  private takenKeys(): Set<string> | typeof NOT_YET {
    const { field, draft, pass, unseen } = this;
    const rows = isSoftDeletable(field.target()) ? rowsWithDeleted(draft, field, pass) : unseen;
    if (rows === NOT_YET) return rows;
    return new Set(rows.map((row) => this.textOf(primaryKeyOf(row, field.target()) ?? [])));
  }

  private refer(row: Dictionary, at: InputPath): Related | undefined {
    const { field, draft, pass } = this;
    const { mapped } = field.member;
    const own = this.current.get(this.textOf(primaryKeyOf(row, field.target()) as PrimaryKey));
    if (own) return { row: own };
    if (takesOnlyCurrentRows(field.member)) return void pass.report(at, NOT_RELATED);
    if (
      mapped?.referencesKey === false &&
      !pass.answers.isAsync &&
      mapped.referenced.some((name) => row[name] === undefined)
    ) {
      throw asyncRequired(
        labelOf(field.member),
        'references a column other than the primary key, so its row must be loaded',
      );
    }
    const reference = { row, model: field.target(), at, field, owner: draft.frame };
    pass.references.push(reference);
    return reference;
  }

  private textOf(key: PrimaryKey): string {
    return textOfId(key, this.field.target().key);
  }
}
