import { defaultMetadataStorage } from 'class-transformer/cjs/storage';
import * as orm from 'typeorm';
import * as ours from 'typeorm-serializer';
import { index } from '../../src/decorators/storage';
import { range } from '../support';
import { decoratorsOf, isColumn, settleMember } from './members';
import { SECRET_TEXT } from './secrets';

const COLUMN_TYPES = { text: 'text', date: 'datetime', json: 'simple-json' };

/**
 * Three generated entities, `A`, `B` and `C`, and a serializer for each engine. Calls start at an `A`.
 *
 * Besides its six generated members, each entity has three columns: `id`, a title such as `titleA`, and `state`,
 * which its conditions read. Each has a single-table subclass, which hides some more.
 */
export class World {
  /** How often the classes' callbacks were called. */
  callbackCalls = 0;
  Embedded = class Embedded {};
  /** Only a world whose rows were stored has one. */
  dataSource = undefined;

  constructor(description) {
    forgetClasses();
    this.omitsBy = description.omitsBy;
    this.entities = description.entities.map((entity, at) => settleEntity(entity, 'ABC'[at], description));
    [this.root] = this.entities;
    this.members = this.entities.flatMap(({ members }) => members);

    orm.Column('text')(this.Embedded.prototype, 'note');
    orm.Column('text')(this.Embedded.prototype, 'code');
    ours.annotate(this.Embedded, { code: [ours.Exclude()] });
    for (const entity of this.entities) this.declareEntity(entity);

    this.settings = settingsOf(description, this.members);
    this.compiled = this.serializerWith({ compile: true });
    this.navigator = this.serializerWith({ compile: false });
    this.engines = [this.compiled, this.navigator];
  }

  /** A serializer with the world's settings and these. */
  serializerWith({ exclusion = [], ...more }) {
    const all = [...this.settings.exclusion, ...exclusion];
    return new ours.Serializer({ ...this.settings, ...more, exclusion: all });
  }

  counted =
    (callback) =>
    (...args) => {
      this.callbackCalls++;
      return callback(...args);
    };

  declareEntity(entity) {
    const { Class, Subclass, title, policy, drops, reads, writable, hook } = entity;
    orm.Entity()(Class);
    orm.TableInheritance({ column: { name: 'kind', type: 'text' } })(Class);
    orm.ChildEntity()(Subclass);
    orm.PrimaryColumn('int')(Class.prototype, 'id');
    for (const name of ['state', title]) orm.Column('text')(Class.prototype, name);

    Class.prototype.stamp = this.counted((output) => {
      output.stamped = new Date(0);
      if (this.omitsBy) output.omittedStamp = SECRET_TEXT;
    });
    const members = {
      id: [ours.Expose()],
      state: [ours.Expose(), ours.ReadOnly()],
      [title]: [ours.Expose()],
      stamp: hook ? [ours.PostSerialize()] : [],
    };
    ours.annotate(Class, members, [
      ours.ExclusionPolicy(policy ?? 'none'),
      ...(drops ? [ours.Exclude({ if: this.counted(({ state }) => state === 'dropped'), ...reads })] : []),
      ...(writable ? [ours.Writable()] : []),
    ]);
    for (const member of entity.members) this.declareMember(member, entity);
  }

  declareMember(member, entity) {
    const { name, kind, hiding } = member;
    const { Class, Subclass } = entity;
    if (kind === 'virtual') defineGetter(member, entity);
    else for (const decorate of this.mappingOf(member, entity)) decorate(Class.prototype, name);

    ours.annotate(Class, { [name]: decoratorsOf(member, entity, this.counted) });
    if (hiding === 'subclass') ours.annotate(Subclass, { [name]: [ours.Exclude()] });
    if (member.extra === 'takenOut') {
      const takeOut = this.counted((_, context) => ({ inside: [context.get(name)] }));
      ours.annotate(Class, {}, [ours.VirtualProperty(`${name}TakenOut`, takeOut)]);
    }
  }

  /** TypeORM's decorators for a member. A one-to-many also gets its inverse side, which is excluded. */
  mappingOf(member, { Class }) {
    const { name, kind, lazy, hiding } = member;
    if (isColumn(member))
      return [orm.Column(COLUMN_TYPES[kind], { nullable: true, select: hiding !== 'unselected' })];
    if (kind === 'embedded') return [orm.Column(() => this.Embedded)];

    const Target = this.entities[member.target].Class;
    if (kind === 'one') return [orm.ManyToOne(() => Target, { lazy })];
    if (member.joinTable) return [orm.ManyToMany(() => Target, { lazy }), orm.JoinTable({ name })];
    orm.ManyToOne(() => Class)(Target.prototype, `${name}Owner`);
    ours.annotate(Target, { [`${name}Owner`]: [ours.Exclude()] });
    return [orm.OneToMany(() => Target, `${name}Owner`, { lazy })];
  }
}

function settleEntity(entity, letter, description) {
  const named = (name, Class) => Object.defineProperty(Class, 'name', { value: name });
  const Class = named(letter, class {});
  return {
    ...entity,
    Class,
    Subclass: named(`Sub${letter}`, class extends Class {}),
    title: `title${letter}`,
    reads: entity.declaresReads ? { reads: ['state'] } : {},
    members: entity.members.map((member, at) => settleMember(member, `${letter}${at}`, description)),
  };
}

function defineGetter({ name, hiding }, { Class, Subclass }) {
  Object.defineProperty(Class.prototype, name, {
    get() {
      const isHidden = hiding === 'subclass' ? this instanceof Subclass : hiding !== undefined;
      return isHidden || this.state === 'dropped' ? SECRET_TEXT : 'public';
    },
  });
}

/** The settings that make the hidings `version`, `strategy` and `omitted` hide. */
function settingsOf({ settings, strategy, omitsBy }, members) {
  const isMarked = ({ name }) => name.startsWith('strategy');
  const perObject = { shouldSkipProperty: (member, { object }) => isMarked(member) && 'state' in object };
  const strategies = {
    cached: { cacheKey: '', shouldSkipProperty: isMarked },
    perObject,
    declaresReads: { ...perObject, reads: ['state'] },
  };
  const common = { ...settings, exclusion: [strategies[strategy]], version: 1, limits: { objects: 500 } };

  // Each key is omitted at every depth that a call reaches: `key`, `*.key`, `*.*.key` and so on.
  const keys = [
    'omittedStamp',
    ...members.filter(({ hiding }) => hiding === 'omitted').map(({ key }) => key),
  ];
  const omit = keys.flatMap((key) => range(6, (depth) => '*.'.repeat(depth - 1) + key));
  if (omitsBy === 'strategy') common.exclusion.push(new ours.FieldsExclusionStrategy([], { omit }));
  return omitsBy === 'setting' ? { ...common, omit } : common;
}

/** Each world's classes would otherwise stay in three global registries, and slow every later one. */
function forgetClasses() {
  for (const list of Object.values(orm.getMetadataArgsStorage())) list.length = 0;
  index.classes.clear();
  defaultMetadataStorage.clear();
}
