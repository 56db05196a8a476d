// Builds real classes and values from their descriptions.
// A comment that starts with "Listed" steers round a row of "What differs on purpose" in docs/migrating.md.
import 'reflect-metadata';
import * as decorators from 'class-transformer';
import { defaultMetadataStorage as storage } from 'class-transformer/cjs/storage';
import { Column, Entity, getMetadataArgsStorage } from 'typeorm';
import { defineKey } from '../../src/contract/objects';

const { CLASS_TO_PLAIN } = decorators.TransformationType;

class Undecorated {}
const NAMED_TYPES = { String, Number, Boolean, Date, Object, Undecorated };

export const TRANSFORMS = {
  same: ({ value }) => value,
  mask: () => '***',
  drop: () => undefined,
  orDefault: ({ value }) => value ?? 'default',
  inList: ({ value }) => [value ?? null, 1],
  record: ({ value }) => ({ x: typeof value, _y: { z: 1 } }),
  mapToRecord: ({ value }) => (value instanceof Map ? Object.fromEntries(value) : value),
  toMap: () => new Map(Object.entries({ x: 1, _y: 2 })),
  arguments: ({ key, obj, type }) => `${key} ${typeof obj.b} ${obj instanceof Undecorated} ${type}`,
  // Listed: `options.groups` is never undefined.
  options: ({ options }) =>
    `${options.groups ?? []} ${options.version} ${options.strategy} ${options.currency}`,
};

export class World {
  classes = [];
  metListedDifference = false;

  constructor(descriptions) {
    // Forgetting the classes of earlier cases keeps a long run fast.
    storage.clear();
    storage._transformMetadatas.clear();
    for (const list of ['tables', 'columns']) getMetadataArgsStorage()[list].length = 0;

    this.descriptions = descriptions;
    for (const { parent } of descriptions) this.classes.push(classBelow(this.classes[parent]));
    descriptions.forEach((description, index) => this.decorate(this.classes[index], description));
  }

  decorate(Class, { mark, isEntity, members }) {
    // Listed: a parent's class-level @Exclude is inherited, so here each subclass has a mark of its own.
    const inheritsExclude = storage.getStrategy(Object.getPrototypeOf(Class)) === 'excludeAll';
    const [name, options] = mark ?? (inheritsExclude ? ['Exclude'] : []);
    if (name) decorators[name](options)(Class);
    if (isEntity) {
      Entity()(Class);
      Column('simple-json')(Class.prototype, 'a');
      Column('text')(Class.prototype, 'kind');
    }
    for (const [key, member] of Object.entries(members)) this.decorateMember(Class, key, member);
  }

  decorateMember(Class, key, { expose, exclude, transforms = [], type }) {
    const apply = (decorator) => decorator(Class.prototype, key);
    if (expose) {
      // Listed: a name that is only for input, and two members of one name.
      const isForInput = expose.toClassOnly && !expose.toPlainOnly;
      apply(decorators.Expose({ ...expose, name: isForInput ? undefined : expose.name && `${key}Renamed` }));
    }
    if (exclude) apply(decorators.Exclude(exclude));
    for (const [name, options] of transforms) {
      if (this.mayTransform(key, name)) apply(decorators.Transform(this.watched(TRANSFORMS[name]), options));
    }
    if (type) apply(this.typeDecorator(Class, key, type));
  }

  /** Listed: @Transform on a method, one that makes a Map under a @Type, and a plain object under a discriminator. */
  mayTransform(key, name) {
    const types = this.descriptions.flatMap(({ members }) => members[key]?.type ?? []);
    if (key === 'method') return false;
    // Listed: in a list, an object that stood for a Map has no @Type for the Maps inside it.
    if (name === 'inList') return types.every(({ spelling }) => spelling !== 'reflectedMap');
    if (name === 'toMap') return types.length === 0;
    return name !== 'record' || types.every(({ spelling }) => spelling !== 'discriminator');
  }

  typeDecorator(Class, key, { gives, spelling, keepDiscriminatorProperty }) {
    const type =
      NAMED_TYPES[gives] ?? (spelling === 'discriminator' ? this.classes[gives] : this.leafOf(gives));
    const declared = { reflected: type, reflectedMap: Map }[spelling] ?? Object;
    Reflect.defineMetadata('design:type', declared, Class.prototype, key);
    if (spelling === 'reflected') return decorators.Type();
    if (spelling === 'ofObject') return decorators.Type(({ object, property }) => object && property && type);
    if (spelling !== 'discriminator') return decorators.Type(() => type);
    const subTypes = [...this.classes, Undecorated].map((value, index) => ({ value, name: `type${index}` }));
    const discriminator = { property: 'kind', subTypes };
    return decorators.Type(() => type, { discriminator, keepDiscriminatorProperty });
  }

  /** Listed: a plain object under the @Type of a class that has subclasses. */
  leafOf(index) {
    return this.classes.findLast(
      (each) => each === this.classes[index] || each.prototype instanceof this.classes[index],
    );
  }

  /** Notes the listed differences that only show while class-transformer runs a route's @Transform. */
  watched(transform) {
    return (given) => {
      const { obj, key, type, options } = given;
      const result = transform(given);
      if (type !== CLASS_TO_PLAIN) return result;
      // Listed: without @Expose, a @Transform is not called for undefined. Nest's `type` can leave such keys.
      const isUnset =
        obj[key] === undefined && !storage.getExposedProperties(obj.constructor, type).includes(key);
      // Listed: the options hide the keys of an object that was made from a Map.
      const wasMap = obj[key] instanceof Map && result?.constructor === Object;
      const hidesKeys = options.strategy === 'excludeAll' || options.excludePrefixes?.length;
      if ((isUnset && options.type) || (wasMap && hidesKeys)) this.metListedDifference = true;
      return result;
    };
  }

  /** Listed: under Nest's `type`, an object keeps its own class's rules. So there the data is plain. */
  rootOf(description, routeType) {
    this.metListedDifference = false;
    return this.valueOf(routeType ? asPlainData(description) : description, routeType);
  }

  /** @param type The class that class-transformer will take the value for, if not its own. */
  valueOf(description, type = undefined, isDeclaredMap = false) {
    // Listed: a date or an instance where a Map is declared.
    if (!description?.is) return isDeclaredMap && description instanceof Date ? null : description;
    const { is, of, items, entries } = description;
    if (items) {
      // Listed: undefined in a list.
      const list = items.map((item) => this.valueOf(item, type) ?? null);
      return is === 'set' ? new Set(list) : list;
    }
    if (is === 'map' || isDeclaredMap) {
      // Listed: a key of a Map that is also the name of a member.
      const pairs = entries.map(([key, value]) => [
        key === '__proto__' ? key : `${key}Key`,
        this.valueOf(value, type ?? Map),
      ]);
      return is === 'map' ? new Map(pairs) : Object.fromEntries(pairs);
    }
    // Listed: an object keeps its own class's rules in a Map, and under the @Type of another class.
    const ownClass = type ? this.classes.find((each) => each === type) : this.classes[of];
    const Class = { instance: ownClass ?? Object, undecorated: Undecorated, plain: Object }[is];
    const object = new Class();
    for (const [key, value] of entries) {
      const member = this.valueOfMember(type ?? Class, key, value);
      // Listed: without @Expose, a @Transform is not called for undefined.
      const transforms = storage.findTransformMetadatas(type ?? Class, key, CLASS_TO_PLAIN);
      if (member !== undefined || transforms.length === 0) defineKey(object, key, member);
    }
    // The getter and the method each give a value of their own, from keys that no library sees.
    for (const [key, at] of [
      ['getter', 0],
      ['method', 1],
    ]) {
      const value = this.valueOfMember(type ?? Class, key, entries[at]?.[1]);
      Object.defineProperty(object, Symbol.for(key), { value });
    }
    return object;
  }

  valueOfMember(Class, key, description) {
    const record = storage.findTypeMetadata(Class, key);
    if (!record) return this.valueOf(description);
    if (record.options.discriminator) return this.valueOf(instancesIn(description));
    const type = record.typeFunction?.({ object: {}, property: key }) ?? record.reflectedType;
    return this.valueOf(description, type, record.reflectedType === Map);
  }
}

function classBelow(Parent = undefined) {
  if (Parent) return class extends Parent {};
  return class {
    get getter() {
      return this[Symbol.for('getter')];
    }
    method() {
      return this[Symbol.for('method')];
    }
  };
}

/** class-transformer throws where a discriminator meets anything but its subtypes. */
function instancesIn(description) {
  if (description?.items)
    return { is: 'list', items: description.items.filter((item) => item?.entries).map(instancesIn) };
  if (!description?.entries) return null;
  return description.is === 'undecorated' ? description : { ...description, is: 'instance' };
}

function asPlainData(description) {
  if (description?.items) return { ...description, items: description.items.map(asPlainData) };
  if (!description?.entries) return description;
  return { is: 'plain', entries: description.entries.map(([key, value]) => [key, asPlainData(value)]) };
}
