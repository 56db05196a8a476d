import {
  ChildEntity,
  Column,
  Entity,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
  TableInheritance,
} from 'typeorm';
import {
  AsId,
  Discriminator,
  Exclude,
  Groups,
  Parse,
  ReadOnly,
  Serializer,
  Transform,
  Writable,
} from 'typeorm-serializer';
import { rejectionOf, thrownBy } from '../support';
import { validatorOf } from '../support/schema';

@Entity()
@Writable()
class Task {
  @PrimaryGeneratedColumn() id;
  @Column('varchar', { length: 9 }) title;
  @Column('boolean') done = false;
  @Column('int') @ReadOnly() views;
  @Column('int') @Exclude() cost;
  @Column('int') @Groups('staff') rank;
  @Column('int') @Transform(String) masked;
  @Column('int', { nullable: true }) @Parse(Number) parsed;
  @Column('int') @Writable({ if: () => true }) quota;
  @ManyToOne(() => Task, (task) => task.steps) @AsId() parent;
  @OneToMany(() => Task, (task) => task.parent, { cascade: true }) @Writable() steps;
}
const serializer = new Serializer({ strict: true });

it('describes a body, in which shown keys that are closed are ignored', () => {
  const { properties, required } = serializer.schema(Task, { direction: 'input' });
  expect(required).toEqual(['title']);
  expect(Object.keys(properties)).toEqual([
    'id',
    'title',
    'done',
    'views',
    'masked',
    'parsed',
    'quota',
    'parent',
    'steps',
  ]);
  expect(properties).toMatchObject({
    id: { readOnly: true },
    title: { type: 'string', maxLength: 9 },
    views: { readOnly: true },
  });
  expect(properties.parsed).toEqual({});
});

it('requires nothing of an update, but still of the new rows in it', () => {
  const faultsOf = validatorOf(serializer.schema(Task, { direction: 'input', partial: true }));
  expect([{}, { steps: [3, { title: 'a' }] }].map(faultsOf)).toEqual(['', '']);
  expect(faultsOf({ steps: [{ done: true }] })).toMatch(/title/);
});

it('has a branch for each subclass that a body can pick', () => {
  @Entity()
  @TableInheritance({ column: { name: 'kind', type: 'varchar' } })
  @Discriminator()
  @Writable()
  class Craft {
    @PrimaryGeneratedColumn() id;
  }
  @ChildEntity('boat')
  class Boat extends Craft {
    @Column('int') masts;
  }
  const [key] = Object.keys(serializer.serialize(new Boat()));
  const faultsOf = validatorOf(serializer.schema(Craft, { direction: 'input' }));
  const bodies = [{}, { [key]: 'boat', masts: 2 }, { masts: 2 }, { [key]: 'boat' }];
  expect(bodies.map((body) => faultsOf(body) === '')).toEqual([true, true, false, false]);
});

it.each([{ partial: true }, { direction: 'input', fields: 'id' }, { direction: 'in' }])(
  'refuses %j',
  (how) => {
    expect(thrownBy(() => serializer.schema(Task, how)).code).toBe('INVALID_OPTION');
  },
);

it('explains why a member is not writable', () => {
  const rows = serializer.explain(Task, { direction: 'input' });
  expect(
    Object.fromEntries(rows.map(({ property, writable, reason }) => [property, `${writable}: ${reason}`])),
  ).toMatchObject({
    id: 'false: it is in the primary key',
    title: 'true: its class has @Writable',
    views: 'false: it has @ReadOnly',
    cost: 'false: it is hidden: it has @Exclude',
    rank: expect.stringMatching(/^false: .*staff/),
    masked: expect.stringMatching(/^false: .*@Parse/),
    quota: 'true: it has @Writable, if its condition holds',
  });
});

describe('standardSchema', () => {
  const { validate, jsonSchema } = serializer.standardSchema(Task)['~standard'];

  it('gives the entity, or the issues with their paths as lists', async () => {
    expect((await validate({ title: 'a', quota: 1 })).value).toBeInstanceOf(Task);
    expect((await validate({ title: 'a', quota: 1, steps: [{ quota: 1 }] })).issues).toEqual([
      { path: ['steps', 0, 'title'], code: 'REQUIRED', message: 'Is required.' },
    ]);
    expect((await validate([])).issues).toMatchObject([{ path: [], code: 'TYPE' }]);
  });

  it("rejects for a mistake that is not the client's", async () => {
    const failing = serializer.standardSchema(Task, { validate: () => Promise.reject(new Error('down')) });
    expect((await rejectionOf(failing['~standard'].validate({ title: 'a', quota: 1 }))).code).toBe(
      'CALLBACK_FAILED',
    );
  });

  it('has JSON Schemas for the targets of the standard', () => {
    expect(jsonSchema.input({ target: 'draft-2020-12' })).toEqual(
      serializer.schema(Task, { direction: 'input' }),
    );
    expect(jsonSchema.output({ target: 'openapi-3.0' })).toEqual(
      serializer.schema(Task, { dialect: 'openapi-3.0' }),
    );
    expect(JSON.stringify(jsonSchema.input({ target: 'draft-07' }))).toMatch(
      /draft-07.*#\/definitions\/Task/,
    );
    expect(thrownBy(() => jsonSchema.input({ target: 'draft-03' })).code).toBe('INVALID_OPTION');
  });
});
