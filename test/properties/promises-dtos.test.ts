import { IntersectionType, OmitType, PartialType, PickType } from '@nestjs/swagger';
import * as classTransformer from 'class-transformer';
import fc from 'fast-check';
import { holds } from './holds';
import { annotate, Exclude, ExclusionPolicy, Expose, snakeCase } from 'typeorm-serializer';
import { remember } from '../../src/contract/memo';
import { make } from '../support';
import { positions } from './arbitraries';
import { slotOf } from './members';
import { rootsOf } from './objects';
import { expectNoSecret } from './secrets';

// Each of these makes a DTO of an entity, with the members named in `kept` and without those in `left`.

const MAPPED_TYPES = {
  pick: (Entity, { kept }) => PickType(Entity, kept),
  omit: (Entity, { left }) => class extends OmitType(Entity, left) {},
  partial: (Entity, { left }) => PartialType(OmitType(Entity, left)),
  intersection: (Entity, { kept }) =>
    IntersectionType(PickType(Entity, kept.slice(0, 4)), PickType(Entity, kept.slice(4))),
};

const DTOS = {
  ...MAPPED_TYPES,
  allowList: (_, { kept }) => classWith(kept, Expose(), [ExclusionPolicy('all')]),
  denyList: (_, { left }) => classWith(left, Exclude(), [ExclusionPolicy('none')]),
  classTransformer: (_, { kept }) => classWith(kept, classTransformer.Expose(), [classTransformer.Exclude()]),
};

const oneOf = (makers) => ({
  dto: fc.record({ kind: fc.constantFrom(...Object.keys(makers)), leaves: positions }),
});

holds(
  'an entity that is written as a DTO shows what both show',
  { given: oneOf(DTOS), share: 0.4 },
  (world, call) => {
    const { Dto, entity, how, leftOut } = prepare(world, call);
    const whole = world.navigator.serialize(entity, how);
    for (const serializer of world.engines) {
      const output = serializer.serialize(entity, { ...how, type: Dto });
      expectNoSecret(output);
      expect(output).toStrictEqual(whole && without(leftOut, whole));
    }
    return whole !== null && leftOut.some(({ key }) => key in whole);
  },
);

/** In strict mode, a condition that may read anything refuses a mapped type that lacks a column. */
const adapt = (world) => ({ ...world, settings: { ...world.settings, strict: false } });

holds(
  "a mapped type follows its entity's rules",
  { adapt, given: oneOf(MAPPED_TYPES), share: 0.4 },
  (world, call) => {
    const { Dto, entity, how, leftOut } = prepare(world, call);
    const whole = world.navigator.serialize(entity, how);

    // Filled with the whole entity, it even has the secrets that its type leaves out.
    const filled = make(Dto, entity);
    const exact = make(Dto, entity);
    for (const member of leftOut) delete exact[slotOf(member)];
    // A mapped type has none of its entity's getters and methods.
    const computed = world.root.members.filter(({ kind }) => kind === 'virtual');
    const isStored = (key) => !/taken_?out$/i.test(key);
    const keysOf = (output) => output && Object.keys(output).filter(isStored).sort();

    for (const serializer of world.engines) {
      expectNoSecret(serializer.serialize(filled, how));
      expect(keysOf(serializer.serialize(exact, how))).toEqual(
        keysOf(whole && without([...leftOut, ...computed], whole)),
      );
    }
    return whole !== null;
  },
);

const made = new WeakMap();

function prepare(world, { dto, rows, options }) {
  const { Class, members, title } = world.root;
  const leftOut = members.filter((_, at) => dto.leaves.includes(at));
  const namesOf = ({ name, extra }) => (extra === 'takenOut' ? [name, `${name}TakenOut`] : [name]);
  const names = {
    kept: ['id', 'state', title, ...members.filter((member) => !leftOut.includes(member)).flatMap(namesOf)],
    left: leftOut.flatMap(namesOf),
  };
  const Dto = remember(made, dto, () => DTOS[dto.kind](Class, names));
  // A DTO keeps the keys that its entity does not declare, so those hold no secret here.
  const [entity] = rootsOf(world, rows.with(0, { ...rows[0], form: 'instance' }), { stray: false });
  return { Dto, entity, leftOut, how: { ...options, onCycle: undefined } };
}

/** An output without the keys of these members. */
function without(members, output) {
  const keys = members.flatMap(({ key, name }) => [key, `${name}TakenOut`, snakeCase(`${name}TakenOut`)]);
  return Object.fromEntries(Object.entries(output).filter(([key]) => !keys.includes(key)));
}

function classWith(names, decorator, classDecorators) {
  class Dto {}
  annotate(Dto, Object.fromEntries(names.map((name) => [name, [decorator]])), classDecorators);
  return Dto;
}
