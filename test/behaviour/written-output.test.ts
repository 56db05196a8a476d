import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { Serializer, SKIP, VirtualProperty, XmlAttribute, XmlValue } from 'typeorm-serializer';
import { make, thrownBy } from '../support';

// Hooks and `context.serialize` hand finished output to callbacks, which give it back.

@Entity()
class Topic {
  @PrimaryColumn('int') @XmlAttribute() id = 2;
  @Column('text') @XmlValue() name = 'R&D';
}
@Entity()
class Talk {
  @OneToMany(() => Topic, 'talk') topics = [new Topic(), make(Topic, { id: 0 })];
}
class Keynote extends Talk {
  @VirtualProperty() getMain(context) {
    return context.serialize(this.topics[0]);
  }
}
const hooked = (listener) => new Serializer().on('postSerialize', Talk, listener);

it('does not write the items of a list again when a hook filters it', () => {
  const filter = (output) => void (output.topics = output.topics.filter(({ id }) => id > 0));
  const escaping = hooked(filter).registerHandler(String, (text) => text.replaceAll('&', '&amp;'));
  expect(escaping.serialize(new Talk())).toStrictEqual({ topics: [{ id: 2, name: 'R&amp;D' }] });
  expect(hooked(filter).stringify(new Talk(), { format: 'xml' }).split('\n')[1]).toBe(
    '<result><topics><entry id="2">R&amp;D</entry></topics></result>',
  );
});

describe.each([
  ['an entity that a hook adds', hooked((output, talk) => (output.main = talk.topics[0])), new Talk()],
  ['what context.serialize gives', new Serializer(), new Keynote()],
])('%s', (_, serializer, talk) => {
  it('is narrowed by fields and omit', () => {
    expect(serializer.serialize(talk, { fields: 'main.id' })).toStrictEqual({ main: { id: 2 } });
    expect(serializer.serialize(talk, { omit: 'topics,main.name' })).toStrictEqual({ main: { id: 2 } });
    expect(serializer.serialize(talk, { fields: 'main' })).toStrictEqual({ main: { id: 2, name: 'R&D' } });
  });
});

describe('output that a callback spreads', () => {
  @Entity()
  @VirtualProperty('copy', ({ talk }, context) => ({ ...context.serialize(talk) }))
  class Slot {
    @ManyToOne(() => Talk) talk = make(Talk, { topics: [new Topic()] });
  }
  const topics = [{ id: 2, name: 'R&D' }];

  it('is not narrowed at the wrong depth', () => {
    const spreading = new Serializer().on(
      'postSerialize',
      Slot,
      (output) => (output.talk = { ...output.talk }),
    );
    expect(spreading.serialize(new Slot(), { fields: 'talk.topics,copy.topics' })).toStrictEqual({
      talk: { topics },
      copy: { topics },
    });
  });
});

it.each(['preSerialize', 'postSerialize'])(
  'refuses SKIP from a %s listener, where it would drop nothing',
  (event) => {
    const error = thrownBy(() => new Serializer().on(event, Talk, () => SKIP).serialize(new Talk()));
    expect(error).toMatchObject({
      code: 'DEFINITION',
      message: expect.stringContaining('A hook of Talk gave SKIP'),
    });
  },
);
