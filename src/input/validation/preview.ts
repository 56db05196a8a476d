import { remember } from '../../contract/memo';
import { defineKey, type Dictionary, isClass, isList, isObject, isPlainObject } from '../../contract/objects';
import type { Class } from '../../contract/types';
import type { ClassModel } from '../../metadata/model';
import { classTransformerType } from '../../plan/class-transformer/values';
import type { World } from '../../plan/plan-options';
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

  constructor(
    private readonly pass: InputPass,
    private readonly world: World,
  ) {
    for (const { draft, sets } of pass.changes)
      if (sets) remember(this.changes, draft.object, () => []).push(sets);
  }

  /**
   * A copy that shares no object with the entity, since a validator may change what it gets, as class-validator's
   * `whitelist` does. Only values such as dates stay as they are.
   * @param type The class that a plain object is given, so that the validator finds the rules of that class.
   */
  of(value: unknown, type?: unknown): unknown {
    if (isList(value)) return value.map((item) => this.of(item, type));
    if (!isObject(value)) return value;
    const known = this.copies.get(value);
    if (known) return known;
    if (isPlainObject(value) && isClass(type) && !isBuiltIn(type))
      return this.copy(value, this.world.models.of(type), type.prototype);
    const model = this.pass.drafts?.get(value)?.plan.model ?? this.world.resolver.ownModel(value);

    const isValue =
      typeof value.toJSON === 'function' || Object.prototype.toString.call(value) !== '[object Object]';
    if (model.hasRules || isPlainObject(value)) return this.copy(value, model, Object.getPrototypeOf(value));
    return isValue ? value : this.readOnly(value);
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

  /** An instance of an unknown class may have private fields, which no copy has. This reads from it, and drops changes. */
  private readOnly(object: Dictionary): Dictionary {
    const view = new Proxy(Object.create(Object.getPrototypeOf(object) as object) as Dictionary, {
      get: (copy, key: string) => {
        const value = Object.hasOwn(copy, key) ? copy[key] : object[key];
        return typeof value === 'function' && key !== 'constructor' ? (value.bind(object) as unknown) : value;
      },
      set: (copy, key: string, value) => (defineKey(copy, key, value), true),
    });
    this.copies.set(object, view);
    for (const key of Object.keys(object)) view[key] = this.of(object[key]);
    return view;
  }

  private copy(object: Dictionary, { properties }: ClassModel, prototype: unknown): Dictionary {
    const copy = Object.create(prototype as object | null) as Dictionary;
    this.copies.set(object, copy);
    const set = (key: string, value: unknown): void => {
      const member = properties.find(({ name }) => name === key);
      defineKey(
        copy,
        key,
        this.of(value, member && !member.mapped && (member.type ?? classTransformerType(member))),
      );
    };
    for (const key of Object.keys(object)) set(key, object[key]);
    // A getter may read a private field, which the copy lacks. A lazy relation would send a query.
    for (const { name, source, column, lazy } of properties) {
      if (lazy) defineKey(copy, name, copy[lazy.value]);
      else if (column && source.kind === 'getter') set(name, object[name]);
    }
    for (const { name, value } of this.changes.get(object) ?? []) set(name, value());
    return copy;
  }
}

function isBuiltIn({ name }: Class): boolean {
  return /^(Object|Array|Map|Set|Date|String|Number|Boolean)$/.test(name);
}
