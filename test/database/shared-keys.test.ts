import {
  Column,
  Entity,
  JoinColumn,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { AsId, Serializer, Visible, Writable } from 'typeorm-serializer';
import { rejectionOf, thrownBy } from '../support';
import { useDatabase } from '../support/database';

@Entity()
@Visible({ where: { banned: 0 }, if: (herb) => herb.banned === 0, reads: ['banned'] })
class Herb {
  @PrimaryColumn('int') id;
  @Column('varchar', { unique: true }) latin;
  @Column('int') banned;
}
@Entity()
@Writable()
class Recipe {
  @PrimaryGeneratedColumn() id;
  @Column('varchar', { nullable: true }) garnishName;
  @ManyToOne(() => Herb) @JoinColumn({ name: 'garnishName', referencedColumnName: 'latin' }) @AsId() garnish;
  @OneToMany(() => Dose, (dose) => dose.recipe, { cascade: true }) @Writable({ nested: true }) doses;
}
@Entity()
@Writable()
class Dose {
  @PrimaryColumn('int') recipeId;
  @PrimaryColumn('int') herbId;
  @Column('int') grams;
  @ManyToOne(() => Recipe, (recipe) => recipe.doses) recipe;
  @ManyToOne(() => Herb) @AsId() herb;
}

@Entity()
class Menu {
  @PrimaryColumn('int') tenantId;
  @PrimaryColumn('int') id;
  @OneToMany(() => Course, (course) => course.menu, { cascade: true }) @Writable({ nested: true }) courses;
}
@Entity()
@Writable()
class Course {
  @PrimaryColumn('int') tenantId;
  @PrimaryColumn('int') id;
  @Column('int') menuId;
  @ManyToOne(() => Menu, (menu) => menu.courses)
  @JoinColumn([
    { name: 'tenantId', referencedColumnName: 'tenantId' },
    { name: 'menuId', referencedColumnName: 'id' },
  ])
  menu;
}

const { dataSource, manager, insert } = useDatabase([Herb, Recipe, Dose, Menu, Course]);
const serializer = new Serializer({ dataSource, strict: true });
const save = async (body, into = undefined) =>
  manager.save(await serializer.deserializeAsync(Recipe, body, { into }));
const dosesOf = async ({ id }) =>
  (await manager.find(Dose, { where: { recipeId: id }, order: { herbId: 'ASC' } })).map(
    ({ herbId, grams }) => [herbId, grams],
  );
const issuesOf = async (saving) =>
  (await rejectionOf(saving)).issues.map(({ path, code }) => `${path} ${code}`);

beforeAll(() =>
  insert(
    Herb,
    [1, 2, 3].map((id) => ({ id, latin: `herba ${id}`, banned: Number(id === 3) })),
  ),
);

it('gives a new row the part of its key that is its parent', async () => {
  const recipe = await save({
    doses: [
      { herbId: 2, grams: 7 },
      { herb: 1, grams: 3 },
    ],
  });
  expect(await dosesOf(recipe)).toEqual([
    [1, 3],
    [2, 7],
  ]);
});

it('updates the rows that a stored parent has, and adds the others', async () => {
  const { id } = await save({ doses: [{ herbId: 2, grams: 7 }] });
  const into = await manager.findOneBy(Recipe, { id });
  const body = {
    doses: [
      { herbId: 2, grams: 8 },
      { recipeId: id, herbId: 1, grams: 1 },
    ],
  };
  expect(thrownBy(() => serializer.deserialize(Recipe, body, { into })).code).toBe('ASYNC_REQUIRED');
  expect(await dosesOf(await save(body, into))).toEqual([
    [1, 1],
    [2, 8],
  ]);
});

it.each([
  [
    [
      { herbId: 1, grams: 1 },
      { herb: 1, grams: 2 },
    ],
    'doses.1 DUPLICATE',
  ],
  [[{ herbId: 3, grams: 1 }], 'doses.0.herbId NOT_FOUND'],
  [[{ recipeId: 1, herbId: 2, grams: 1 }], 'doses.0 NOT_RELATED'],
  [[{ grams: 1 }], 'doses.0.herbId REQUIRED'],
])('refuses %j', async (doses, issue) => {
  expect(await issuesOf(save({ doses }))).toEqual([issue]);
});

it('checks a foreign key that points to another column than the primary key', async () => {
  expect((await save({ garnishName: 'herba 1' })).garnishName).toBe('herba 1');
  for (const garnishName of ['herba 3', 'nope'])
    expect(await issuesOf(save({ garnishName }))).toEqual(['garnishName NOT_FOUND']);
});

it("cannot take another parent's row whose key shares only the tenant", async () => {
  await insert(
    Menu,
    [1, 2].map((id) => ({ tenantId: 1, id })),
  );
  await insert(Course, [{ tenantId: 1, id: 7, menuId: 2 }]);
  const into = await manager.findOneBy(Menu, { id: 1 });
  const read = (course) => issuesOf(serializer.deserializeAsync(Menu, { courses: [course] }, { into }));
  expect(await read({ tenantId: 1, id: 7 })).toEqual(['courses.0 NOT_RELATED']);
  expect(await read({ id: 7 })).toEqual(['courses.0 REQUIRED']);
});
