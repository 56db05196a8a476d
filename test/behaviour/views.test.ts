import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { from, Groups, Serializer, view } from 'typeorm-serializer';
import { make, thrownBy } from '../support';

const serializer = new Serializer();

@Entity()
class Crew {
  @PrimaryColumn('int') id = 5;
  @OneToMany(() => Sailor, 'crew') sailors;
}
class Berth {
  @ManyToOne(() => Crew) watch = new Crew();
}
@Entity()
class Sailor {
  @PrimaryColumn('int') id = 1;
  @Column('text') name = 'first';
  @Column('int') @Groups('payroll') wage = 9;
  @Column(() => Berth) berth;
  @ManyToOne(() => Crew) crew;
}
@Entity()
class Log {
  @ManyToOne(() => Sailor) keeper;
}

it('takes no object that a path passes through for an ancestor', () => {
  const crew = new Crew();
  crew.sailors = [make(Sailor, { crew }), make(Sailor, { id: 2, name: 'second', crew })];
  const log = make(Log, { keeper: crew.sailors[0] });
  const mates = view(Log, { mates: from('keeper.crew.sailors', { as: { name: true } }) });
  expect(serializer.serialize([log, log], { view: mates, onCycle: 'error' })).toStrictEqual(
    Array(2).fill({ mates: [{ name: 'first' }, { name: 'second' }] }),
  );
});

it("writes the relations of an embedded as ids under 'all'", () => {
  const log = make(Log, { keeper: make(Sailor, { berth: new Berth() }) });
  expect(serializer.serialize(log, view(Log, { keeper: 'all' }))).toStrictEqual({
    keeper: { id: 1, name: 'first', berth: { watch: 5 } },
  });
});

it("keeps an embedded's registered view under 'all'", () => {
  const viewing = new Serializer().registerView('default', view(Berth, { crew: from('watch') }));
  const log = make(Log, { keeper: make(Sailor, { berth: new Berth() }) });
  expect(viewing.serialize(log, view(Log, { keeper: 'all' })).keeper.berth).toStrictEqual({
    crew: { id: 5 },
  });
});

it("calls a list's method on a copy", () => {
  const crew = make(Crew, { sailors: Object.freeze([new Sailor(), make(Sailor, { id: 2 })]) });
  const ends = view(Crew, { last: from('sailors.pop().id'), count: from('sailors.length') });
  expect(serializer.serialize(crew, ends)).toStrictEqual({ last: 2, count: 2 });
});

it("checks a view's groups under strictGroups", () => {
  const strict = new Serializer({ strictGroups: true });
  const wageUnder = (groups) => strict.serialize(new Sailor(), view(Sailor, { wage: true }, { groups }));
  expect(wageUnder('payroll')).toStrictEqual({ wage: 9 });
  expect(thrownBy(() => wageUnder('payrol')).code).toBe('UNKNOWN_GROUP');
});
