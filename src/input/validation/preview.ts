import { remember } from '../../contract/memo';
import { defineKey, type Dictionary, isClass, isList, isObject, isPlainObject } from '../../contract/objects';
import type { Class } from '../../contract/types';
import type { ClassModel, MemberModel } from '../../metadata/model';
import { tagOf } from '../../plan/class-transformer/discriminator';
import { classTransformerType } from '../../plan/class-transformer/values';
import type { World } from '../../plan/plan-options';
import { type Change, type Draft, InputPass } from '../input-pass';
import type { InputField } from '../input-plan';
import { loadedValueOf } from '../relations/current-rows';
import { avoidEmptySlots } from '../sent-keys';

/** The member that holds a value, and the object that has that member. Its `@Type` may depend on either. */
interface Holder {
  readonly member: MemberModel;
  readonly owner: Dictionary;
}

const membersByName = new WeakMap<ClassModel, Map<string, MemberModel>>();

/**
 * Makes copies of the objects that were read, as they will be once the changes are made. A member with a setter holds
 * the value that the setter is going to get, so a validator judges a password and not its hash.
 */
export class Preview {
  private readonly copies = new Map<unknown, Dictionary>();
  private readonly changes = new Map<unknown, Map<string, NonNullable<Change['sets']>>>();

  constructor(
    private readonly pass: InputPass,
    private readonly world: World,
  ) {
    for (const { draft, sets } of pass.changes)
      if (sets) remember(this.changes, draft.object, () => new Map()).set(sets.name, sets);
  }

  /**
   * A copy that shares no object with the entity, since a validator may change what it gets, as class-validator's
   * `whitelist` does. Only values such as dates stay as they are.
   * @param holder It says which class a plain object is given, so that the validator finds the rules of that class.
   */
  of(value: unknown, holder?: Holder): unknown {
    if (isList(value)) return value.map((item) => this.of(item, holder));
    if (!isObject(value)) return value;
    const known = this.copies.get(value);
    if (known) return known;
    const type = holder && isPlainObject(value) ? this.classOf(value, holder) : undefined;
    if (type) {
      // The validator spends as much on it as on an entity. Those that were read by their class are counted already.
      if (!this.pass.drafts?.has(value)) this.pass.rows.add();
      return this.copy(value, this.world.models.of(type), type.prototype);
    }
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
    return this.changes.get(object)?.get(member.name);
  }

  /** The class in a member's `@Type`, or the subclass that the object's discriminator names. */
  private classOf(object: Dictionary, { member, owner }: Holder): Class | undefined {
    const tag = tagOf(member);
    const subType = tag?.subTypes.find(({ name }) => name === object[tag.property])?.value;
    const type = subType ?? member.type ?? classTransformerType(member, owner);
    if (!isClass(type) || isBuiltIn(type)) return undefined;
    const { models } = this.world;
    const model = models.of(type);
    if (!model.discriminator) return type;
    const given = object[model.discriminator.key];
    return models.familyOf(model).find(({ discriminator }) => discriminator?.value === given)?.class ?? type;
  }

  /** In `@Type(() => Photo) bySize: Map<string, Photo>`, a plain object holds photos. It is not a photo itself. */
  private ofMember(value: unknown, holder: Holder): unknown {
    if (holder.member.classTransformer?.type?.reflectedType !== Map || !isPlainObject(value))
      return this.of(value, holder);
    return new Map(Object.keys(value).map((key) => [key, this.of(value[key], holder)]));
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

  private copy(object: Dictionary, model: ClassModel, prototype: unknown): Dictionary {
    const copy = Object.create(prototype as object | null) as Dictionary;
    this.copies.set(object, copy);
    for (const key of Object.keys(object)) {
      avoidEmptySlots(copy, key);
      // Defining every key would take time in the square of their number.
      if (key in copy) defineKey(copy, key, object[key]);
      else copy[key] = object[key];
    }
    // A getter may read a private field, which the copy lacks. A lazy relation would send a query.
    for (const { name, source, column, lazy } of model.properties) {
      if (lazy) defineKey(copy, name, copy[lazy.value]);
      else if (column && source.kind === 'getter') defineKey(copy, name, object[name]);
    }
    for (const { name, value } of this.changes.get(object)?.values() ?? []) defineKey(copy, name, value());

    // The objects inside come last, so that a `@Type` that looks at their owner finds it changed.
    const members = remember(
      membersByName,
      model,
      () => new Map(model.properties.map((each) => [each.name, each])),
    );
    for (const key of Object.keys(copy)) {
      const value = copy[key];
      if (!isObject(value)) continue;
      const member = members.get(key);
      copy[key] = member && !member.mapped ? this.ofMember(value, { member, owner: copy }) : this.of(value);
    }
    return copy;
  }
}

function isBuiltIn({ name }: Class): boolean {
  return /^(Object|Array|Map|Set|Date|String|Number|Boolean)$/.test(name);
}
