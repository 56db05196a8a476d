import * as foreign from 'class-transformer';
import { Column, Entity, ManyToOne, PrimaryColumn } from 'typeorm';
import { Exclude, Expose, Serializer, Transform } from 'typeorm-serializer';
import { writeAsNestDid } from '../../src/integrations/nestjs/nest-options';
import { make } from '../support';

@Entity()
@Exclude({ if: (person) => person.id === 0 })
class Person {
  @PrimaryColumn('int') id = 1;
  @Column('text') @Exclude() hash = 'secret';
  @Column('text') @Transform(() => '***') card = 'secret';
  @Column('text') @Expose({ if: (person) => person.id === 2 }) phone = 'p';
  @ManyToOne(() => Person) boss;
}
class PersonDto {
  @foreign.Type(() => PersonDto) boss;
}

it("keeps an entity's conditions and masks under the type of @SerializeOptions, at every depth", async () => {
  const people = [
    make(Person, { boss: make(Person, { id: 2, boss: make(Person, { id: 0 }) }) }),
    make(Person, { id: 0 }),
  ];
  expect(await writeAsNestDid(people, { type: PersonDto }, new Serializer({ strict: false }))).toStrictEqual([
    { id: 1, boss: { id: 2, phone: 'p' } },
  ]);
});

it('keeps them for a copy of an entity in strict mode', async () => {
  const serializer = new Serializer({ strict: true });
  expect(await writeAsNestDid({ ...new Person() }, { type: PersonDto }, serializer)).toStrictEqual({ id: 1 });
});
