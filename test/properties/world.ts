import * as foreign from 'class-transformer';
import { defaultMetadataStorage } from 'class-transformer/cjs/storage';
import {
  ChildEntity,
  Column,
  Entity,
  getMetadataArgsStorage,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  TableInheritance,
} from 'typeorm';
import * as ours from 'typeorm-serializer';
import { remember } from '../../src/contract/memo';
import { index } from '../../src/decorators/storage';
import { deepFreeze } from '../support';

/** In every value that must never get out. */
export const SECRET = 'TOPSECRET';
/** In the name of every member that no call can show, and so no schema may name. */
export const UNNAMED = 'unnamed';

const isRelation = ({ kind }) => kind === 'one' || kind === 'many';

/** The classes of a generated world, and a serializer for each engine. */
export class World {
  /** How often the classes' callbacks were called. */
  calls = 0;
  views = new Map();

  constructor({ entities, settings }) {
    forgetClasses();
    this.entities = entities.map((entity) => ({
      ...entity,
      members: entity.members.map((member, at) => describe(member, at, entity, settings)),
    }));
    this.classes = entities.map(() => class {});
    this.subclasses = this.classes.map((Base) => class extends Base {});
    this.Embedded = class {};
    Column('text')(this.Embedded.prototype, 'note');
    Column('text')(this.Embedded.prototype, 'code');
    ours.annotate(this.Embedded, { code: [ours.Exclude()] });
    this.entities.forEach((entity, at) => this.declare(entity, this.classes[at], this.subclasses[at]));

    const exclusion = [{ shouldSkipProperty: ({ name }) => name.startsWith('strategy') }];
    const common = { ...settings, exclusion, version: 1, limits: { objects: 500 } };
    this.engines = [true, false].map((compile) => new ours.Serializer({ ...common, compile }));
  }

  declare({ members, policy, drops, writable, hook }, Class, Subclass) {
    const counted =
      (callback) =>
      (...args) => (this.calls++, callback(...args));
    Entity()(Class);
    TableInheritance({ column: { name: 'kind', type: 'text' } })(Class);
    ChildEntity()(Subclass);
    PrimaryColumn('int')(Class.prototype, 'id');
    Class.prototype.stamp = counted((output) => (output.stamped = new Date(0)));
    ours.annotate(Class, { id: [ours.Expose()], stamp: hook ? [ours.PostSerialize()] : [] }, [
      ours.ExclusionPolicy(policy ?? 'none'),
      ...(drops ? [ours.Exclude({ if: counted((row) => row.dropped) })] : []),
      ...(writable ? [ours.Writable()] : []),
    ]);

    for (const member of members) {
      const { name, kind, lazy, hiding } = member;
      const target = () => this.classes[member.target];
      if (kind === 'virtual')
        Object.defineProperty(Class.prototype, name, {
          get() {
            return this[`_${name}`];
          },
        });
      else if (kind === 'embedded') Column(() => this.Embedded)(Class.prototype, name);
      else if (isRelation(member))
        (kind === 'one' ? ManyToOne(target, { lazy }) : OneToMany(target, 'x', { lazy }))(
          Class.prototype,
          name,
        );
      else
        Column({ text: 'text', date: 'datetime', json: 'json' }[kind], {
          nullable: true,
          select: hiding !== 'unselected',
        })(Class.prototype, name);
      ours.annotate(Class, { [name]: decoratorsOf(member, policy, counted) });
      if (member.extra === 'takenOut') {
        const takeOut = counted((_, context) => ({ inside: [context.get(name)] }));
        ours.annotate(Class, {}, [ours.VirtualProperty(`${name}TakenOut`, takeOut)]);
      }
      if (hiding === 'subclass') ours.annotate(Subclass, { [name]: [ours.Exclude()] });
    }
  }

  /** The value and the options of a generated call. The objects are frozen unless `mutable`. */
  prepare({ rows, wrap, fields, omit, expand, view, options }, mutable = false) {
    const objects = rows.map(({ form }, at) => this.allocate(form, at % 3));
    const outer = objects.map((object, at) => (rows[at].form === 'proxy' ? new Proxy(object, {}) : object));
    rows.forEach((row, at) =>
      this.fill(
        objects[at],
        row,
        at,
        (target, pick) => outer.filter((_, other) => other % 3 === target).at(-(pick % 2)) ?? outer[target],
      ),
    );
    if (!mutable) objects.forEach(deepFreeze);

    const roots = outer.filter((_, at) => at % 3 === 0);
    const [Root] = this.classes;
    const how = {
      ...options,
      fields: this.textOf(fields, 'key'),
      omit: this.textOf(omit, 'key'),
      expand: this.textOf(expand, 'name'),
      view: view && remember(this.views, view, () => this.viewOf(view)),
    };
    const value = { one: roots[0], list: roots, page: { items: roots } }[wrap];
    return { roots, value, how: { ...how, type: wrap === 'page' ? { items: Root } : Root } };
  }

  allocate(form, at) {
    return form === 'copy' ? {} : new (form === 'subclass' ? this.subclasses : this.classes)[at]();
  }

  fill(object, { form, dropped, links }, at, pick) {
    const { members, drops } = this.entities[at % 3];
    const isDropped = Boolean(drops && dropped);
    Object.assign(object, { id: isDropped ? SECRET : at + 1, dropped: isDropped, stray: SECRET });
    members.forEach((member, position) => {
      // A copy may be of the subclass, so what that hides is secret in it too.
      const isSecret =
        isDropped ||
        (member.hiding === 'subclass' ? form === 'subclass' || form === 'copy' : member.hiding !== undefined);
      const value = this.valueOf(member, isSecret, links[position], pick);
      const key =
        member.kind === 'virtual'
          ? `_${member.name}`
          : member.lazy && isRelation(member)
            ? `__${member.name}__`
            : member.name;
      if (value !== undefined) object[key] = value;
    });
  }

  valueOf({ kind, target }, isSecret, link, pick) {
    const text = isSecret ? SECRET : 'public';
    if (kind === 'embedded')
      return Object.assign(link ? {} : new this.Embedded(), { note: text, code: SECRET });
    if (kind === 'one' || kind === 'many') {
      if (link === undefined || link === null) return kind === 'many' && link === null ? [] : link;
      const related = (choice) =>
        isSecret ? Object.assign(new this.classes[target](), { id: SECRET }) : pick(target, choice);
      return kind === 'one' ? related(link) : [related(link), related(link >> 1)];
    }
    if (link === null) return null;
    return kind === 'json' ? { deep: [text, null] } : kind === 'date' && !isSecret ? new Date(0) : text;
  }

  namesOf(path, property) {
    let entity = this.entities[0];
    return path.map((position) => {
      const member = entity.members[position];
      entity = this.entities[member?.target ?? 0];
      return member?.[property] ?? '*';
    });
  }

  textOf(paths, property) {
    return paths?.map((path) => this.namesOf(path, property).join('.')).join();
  }

  viewOf(entries) {
    const sourceOf = ({ path, as }) =>
      ours.from(this.namesOf(path, 'name').join('.'), { as, default: 'none' });
    return ours.view(
      this.classes[0],
      Object.fromEntries(entries.map((entry, at) => [`key${at}`, sourceOf(entry)])),
    );
  }
}

/** Settles a generated member's name, and drops the choices that do not go together. */
function describe(member, at, { policy }, { naming }) {
  const isColumn = ['text', 'date', 'json'].includes(member.kind);
  const hiding = member.hiding === 'unselected' && !isColumn ? 'exclude' : member.hiding;
  const isUnnamed = ['exclude', 'foreign', 'unselected', 'group', 'version'].includes(hiding);
  const name = `${hiding === 'strategy' ? hiding : isUnnamed ? UNNAMED : 'plain'}Member${at}`;
  const fits = {
    id: isRelation(member),
    toId: isRelation(member),
    nested: !isColumn,
    takenOut: (isRelation(member) || member.kind === 'embedded') && !hiding,
    inline: member.kind === 'embedded',
  };
  const extra = fits[member.extra] === false || (member.extra === 'odd' && hiding) ? undefined : member.extra;
  const key = extra === 'rename' ? `${name}"<` : naming ? ours.snakeCase(name) : name;
  const input = member.kind === 'virtual' ? undefined : member.input;
  return { ...member, hiding, name, key, extra, input, policy };
}

function decoratorsOf({ name, kind, key, hiding, groups, extra, input }, policy, counted) {
  const hidings = {
    exclude: ours.Exclude(),
    foreign: foreign.Exclude(),
    group: ours.Groups('never'),
    condition: ours.Expose({ if: counted(() => false) }),
    excludeIf: ours.Exclude({ if: counted(() => true) }),
    version: ours.Since(2),
  };
  const extras = {
    rename: ours.SerializedName(key),
    id: ours.AsId(),
    toId: ours.AsId({ toId: counted(({ id }) => `#${id}`) }),
    depth: ours.MaxDepth(1),
    nested: ours.NestedGroups('b'),
    inline: ours.Inline({ prefix: `${name}_` }),
    transform: ours.Transform(
      counted((value) => (value?.id && !Array.isArray(value) ? { ...value, label: 1 } : value)),
    ),
    skipEmpty: ours.SkipWhenEmpty(),
    odd: ours.Expose({ if: counted(({ id }) => id % 2) }),
  };
  return [
    kind === 'virtual' && ours.VirtualProperty(),
    policy && hiding !== 'unselected' && ours.Expose(),
    hidings[hiding],
    hiding !== 'group' && groups && ours.Groups(groups),
    extras[extra],
    input && (input === 'writable' ? ours.Writable() : ours.ReadOnly()),
  ].filter(Boolean);
}

/** Each world's classes would otherwise stay in three global registries, and slow every later one. */
function forgetClasses() {
  for (const list of Object.values(getMetadataArgsStorage())) list.length = 0;
  index.classes.clear();
  defaultMetadataStorage.clear();
}
