import { Column, Entity, ManyToOne, OneToMany, PrimaryGeneratedColumn } from 'typeorm';
import { Serializer, Writable } from 'typeorm-serializer';
import { DATETIME, useDatabase } from '../support/database';

@Entity()
@Writable()
class Dinner {
  @PrimaryGeneratedColumn() id;
  @Column(DATETIME) at;
  @Column('int', { default: 4 }) seats;
  @OneToMany(() => Diner, (diner) => diner.dinner, { cascade: true }) @Writable() diners;
}
@Entity()
@Writable()
class Diner {
  @PrimaryGeneratedColumn() id;
  @Column('varchar') name;
  @Column('int', { default: 18 }) age;
  @ManyToOne(() => Dinner, (dinner) => dinner.diners) dinner;
}

const { dataSource, manager } = useDatabase([Dinner, Diner]);
const serializer = new Serializer({ dataSource, strict: true });
const options = { format: 'form', timeZone: 'Europe/Oslo' };

it('creates and updates from a form with blank fields and local times', async () => {
  const dinner = await serializer.create(Dinner, 'id=&at=2026-03-04T19:00&seats=&diners[]=', options);
  expect(dinner).toMatchObject({ at: new Date('2026-03-04T18:00Z'), seats: 4 });

  const { id } = dinner;
  const form = 'at=2026-07-04T19:00&diners[0][id]=&diners[0][name]=Ann&diners[0][age]=';
  expect((await serializer.update(Dinner, { id }, form, options)).at).toEqual(new Date('2026-07-04T17:00Z'));
  expect(await manager.findBy(Diner, { dinner: { id } })).toMatchObject([{ name: 'Ann', age: 18 }]);

  await expect(serializer.update(Dinner, { id }, 'seats=', options)).rejects.toMatchObject({
    issues: [{ path: 'seats', code: 'NULL' }],
  });
});
