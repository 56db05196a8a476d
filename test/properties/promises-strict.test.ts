import fc from 'fast-check';
import { holds, outcomeOf } from './holds';
import { Groups, PostSerialize, Transform, VirtualProperty } from 'typeorm-serializer';
import { make } from '../support';
import { positions } from './arbitraries';
import { optionsOf } from './calls';
import { isColumn } from './members';
import { objectsOf, rootsOf } from './objects';
import { expectNoSecret } from './secrets';

const adapt = (world) => ({ ...world, settings: { ...world.settings, strict: true } });

describe('copies', () => {
  class UndecoratedDto {}

  const COPIES = {
    spread: (entity) => ({ ...entity }),
    roundTrip: (entity) => JSON.parse(JSON.stringify(withoutCycles(entity))),
    dto: (entity) => make(UndecoratedDto, entity),
  };

  @Groups('Default', 'a', 'b')
  class Reply {
    #copy;
    constructor(copy) {
      this.#copy = copy;
    }
    @Transform((give) => give()) transformed = () => this.#copy;
    @VirtualProperty() getComputed() {
      return this.#copy;
    }
    @PostSerialize() add(output) {
      output.added = this.#copy;
    }
  }

  const PLACES = {
    alone: (copy) => copy,
    page: (copy) => ({ items: [copy], total: 1 }),
    map: (copy) => ({ byName: new Map([['first', copy]]) }),
    toJSON: (copy) => ({ toJSON: () => copy }),
    callbacks: (copy) => new Reply(copy),
  };

  const copy = fc.constantFrom(...Object.keys(COPIES));
  const place = fc.constantFrom(...Object.keys(PLACES), 'callbacks');

  holds(
    'no secret gets out of a copy that has no type',
    { adapt, given: { copy, place }, share: 0.5 },
    (world, call) => {
      // A copy keeps the keys that its entity does not declare, so those hold no secret here.
      const [entity] = rootsOf(world, call.rows, { stray: false });
      const value = PLACES[call.place](COPIES[call.copy](entity));
      const how = optionsOf(world, { ...call, view: undefined, expand: undefined });
      const outcomes = world.engines.map((serializer) => outcomeOf(() => serializer.serialize(value, how)));
      expectNoSecret(outcomes);
      expect(outcomes[0]).toEqual(outcomes[1]);
      return !outcomes[0].code;
    },
  );

  holds(
    'a copy keeps its own keys and the shown columns, under their names',
    { adapt, given: { copy }, share: 0.3 },
    (world, call) => {
      const [entity] = rootsOf(world, call.rows, { stray: false });
      if (entity.state === 'dropped') return false;
      const copied = Object.assign(COPIES[call.copy](entity), { token: 't' });
      const output = world.compiled.serialize(copied, { groups: ['Default', 'a', 'b'], maxDepth: 1 });

      // Nothing is computed for a copy, so a column with a transform is left out.
      const isShown = ({ hiding, extra }) =>
        !hiding && extra !== 'transform' && (extra !== 'odd' || entity.id % 2);
      const columns = world.root.members.filter(isColumn);
      expect(output).toMatchObject({ id: entity.id, titleA: 'public', token: 't' });
      expect(columns.filter(({ name }) => name in output)).toEqual(columns.filter(isShown));
      return true;
    },
  );
});

describe('partial entities', () => {
  const given = { partialRow: fc.nat(2), alsoMissing: positions };

  holds(
    'no condition shows a secret because its column was not selected',
    { adapt, given, share: 0.5 },
    (world, call) => {
      const objects = objectsOf(world, call.rows, { frozen: false });
      const partial = objects[call.partialRow];
      const columns = world.entities[call.partialRow].members.filter(
        (member, at) => isColumn(member) && call.alsoMissing.includes(at),
      );
      delete partial.state;
      for (const { name } of columns) delete partial[name];

      const how = { ...call.options, onCycle: undefined, type: world.root.Class };
      const outcomes = world.engines.map((serializer) => {
        try {
          return serializer.serialize(objects[0], how);
        } catch (error) {
          if (error.code !== 'UNLOADED_COLUMN') throw error;
          return { refusal: error.message };
        }
      });
      expectNoSecret(outcomes);
      expect(outcomes[0]).toEqual(outcomes[1]);
      return Boolean(outcomes[0]?.refusal);
    },
  );
});

/** A deep copy in which `null` stands for an object that is met inside itself. */
function withoutCycles(value, ancestors = []) {
  if (typeof value !== 'object' || value === null || value instanceof Date) return value;
  if (ancestors.includes(value)) return null;
  const copyOf = (inner) => withoutCycles(inner, [...ancestors, value]);
  if (Array.isArray(value)) return value.map(copyOf).filter((item) => item !== null);
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, copyOf(inner)]));
}
