import { remember } from '../../contract/memo';
import { defineKey, type Dictionary, isList } from '../../contract/objects';
import { type Change, type Draft, InputPass } from '../input-pass';
import type { InputField } from '../input-plan';
import { loadedValueOf } from '../relations/current-rows';

/**
 * Makes copies of the objects that were read, as they will be once the changes are made. A member with a setter holds
 * the value that the setter is going to get, so a validator judges a password and not its hash.
 */
export class Preview {
  private readonly copies = new Map<unknown, Dictionary>();
  private readonly changes = new Map<unknown, NonNullable<Change['sets']>[]>();

  constructor(private readonly pass: InputPass) {
    for (const { draft, sets } of pass.changes)
      if (sets) remember(this.changes, draft.object, () => []).push(sets);
  }

  /** The copy of an object of the input, or of a list of those. Any other value stays as it is. */
  of(value: unknown): unknown {
    const { drafts } = this.pass;
    if (isList(value))
      return value.some((item) => drafts?.has(item)) ? value.map((item) => this.of(item)) : value;
    const draft = drafts?.get(value);
    return draft ? (this.copies.get(value) ?? this.copy(draft)) : value;
  }

  /** What a member of an object will hold. It is not a copy, and for a relation that is not loaded it is `undefined`. */
  valueOf(draft: Draft, field: InputField): unknown {
    const change = this.changeOf(draft, field);
    if (change) return change.value();
    return field.kind === 'relation' ? loadedValueOf(draft, field) : draft.object[field.member.name];
  }

  changeOf({ object }: Draft, { member }: InputField): Change['sets'] {
    return this.changes.get(object)?.findLast(({ name }) => name === member.name);
  }

  private copy({ object, plan: { model } }: Draft): Dictionary {
    const copy = Object.create(Object.getPrototypeOf(object) as object | null) as Dictionary;
    this.copies.set(object, copy);
    for (const key of Object.keys(object)) defineKey(copy, key, this.of(object[key]));
    // A getter may read a private field, which the copy lacks. A lazy relation would send a query.
    for (const { name, source, column, lazy } of model.properties) {
      if (lazy) defineKey(copy, name, copy[lazy.value]);
      else if (column && source.kind === 'getter') defineKey(copy, name, object[name]);
    }
    for (const { name, value } of this.changes.get(object) ?? []) defineKey(copy, name, this.of(value()));
    return copy;
  }
}
