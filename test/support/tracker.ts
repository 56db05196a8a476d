import {
  Check,
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  Unique,
  VersionColumn,
} from 'typeorm';
import { AsId, Exclude, SerializedName, Serializer, Visible, Writable } from 'typeorm-serializer';
import { driver, useDatabase } from './database';
import { rejectionOf } from '.';

// A task tracker with two tenants, 1 and 2, for the tests of `create` and `update`.

const ofTenant = ({ data }) => ({ orgId: data.orgId });

@Entity()
@Writable()
@Unique(['orgId', 'name'])
@Visible({ where: (context) => [ofTenant(context), { open: true }], writeWhere: ofTenant })
export class Project {
  @PrimaryGeneratedColumn() id: number;
  @Column() @Exclude() orgId: number;
  @Column({ length: 20 }) @SerializedName('label') name: string;
  @Column({ default: false }) open: boolean;
  @Column({ default: 'none', select: false }) @Exclude() @Writable() pin: string;
  @DeleteDateColumn() @Exclude() deletedAt: Date;
}

@Entity()
@Visible({ where: { secret: false } })
export class Tag {
  @PrimaryColumn({ length: 20 }) @Writable() name: string;
  @Column({ default: 'grey' }) @Writable() color: string;
  @Column({ default: false }) @Exclude() secret: boolean;
  @DeleteDateColumn() @Exclude() deletedAt: Date;
}

@Entity()
@Writable()
@Visible({ where: ({ data }) => ({ project: { orgId: data.orgId } }) })
export class Task {
  @PrimaryGeneratedColumn() id: number;
  @VersionColumn() version: number;
  @Column({ length: 20 }) title: string;
  @Column() projectId: number;
  @ManyToOne(() => Project) @AsId() project: Project;
  @ManyToOne(() => Project, { cascade: true }) @Writable({ nested: true }) model: Project;
  @ManyToMany(() => Tag, { cascade: true }) @JoinTable() @Writable() @AsId() tags: Tag[];
  @OneToMany(() => Step, (step) => step.task, { cascade: ['insert'] })
  @Writable({ nested: true })
  steps: Step[];
}

@Entity()
@Writable()
@Check('hours >= 0')
@Visible({ where: { draft: false }, writeWhere: { signed: false } })
export class Step {
  @PrimaryGeneratedColumn() id: number;
  @VersionColumn() version: number;
  @Column({ length: 20, unique: true }) code: string;
  @Column({ default: 0 }) hours: number;
  @Column({ default: false }) draft: boolean;
  @Column({ default: false }) signed: boolean;
  @ManyToOne(() => Task, (task) => task.steps, { orphanedRowAction: 'delete' }) @Exclude() task: Task;
  @DeleteDateColumn() @Exclude() deletedAt: Date;
}

export const own = { data: { orgId: 1 } };

/** Before each test: projects 1 and 4 are tenant 1's, 2 is tenant 2's, and 3 is too but open to all. Task n is in project n. */
export function useTracker(options = {}) {
  const database = useDatabase([Project, Tag, Task, Step], options);
  const { dataSource, manager } = database;
  const serializer = new Serializer({ dataSource, strict: true });
  const gone = new Date('2020-01-01');

  beforeEach(async () => {
    await dataSource.synchronize(true);
    // TypeORM makes no checks there.
    if (driver === 'mariadb') await dataSource.query('ALTER TABLE step ADD CHECK (hours >= 0)');
    await manager.insert(Project, [
      { orgId: 1, name: 'ours', open: false },
      { orgId: 2, name: 'theirs', open: false },
      { orgId: 2, name: 'shared', open: true },
      { orgId: 1, name: 'second', open: false },
    ]);
    const tags = await manager.save(Tag, [
      { name: 'a' },
      { name: 'b' },
      { name: 'hush', secret: true },
      { name: 'old' },
    ]);
    await manager.save(Task, {
      title: 'ours',
      projectId: 1,
      model: { id: 3 },
      tags: tags.filter(({ name }) => name !== 'b'),
    });
    await manager.save(Task, { title: 'theirs', projectId: 2 });
    for (const step of [{ code: 's1' }, { code: 'draft', draft: true }, { code: 'gone', deletedAt: gone }])
      await manager.save(Step, { ...step, task: { id: 1 } });
    await manager.update(Tag, 'old', { deletedAt: gone });
  });

  const dump = () => dumpOf(dataSource);
  return {
    ...database,
    serializer,
    dump,
    /** The status, the code and the issues of a call that must fail and store nothing. */
    refusalOf: async (work) => {
      const before = await dump();
      const error = await rejectionOf(work());
      expect(await dump()).toEqual(before);
      return summaryOf(error);
    },
  };
}

export function summaryOf({ statusCode = 500, code, issues, path }) {
  const details = issues?.map((issue) => `${issue.path} ${issue.code}`.trim()).join(', ');
  return `${statusCode} ${details ?? `${path ?? ''} ${code}`.trim()}`;
}

/** Every row of every table, junction tables too. */
export async function dumpOf(dataSource) {
  const tables = {};
  for (const { tableName } of dataSource.entityMetadatas) {
    const rows = await dataSource.query(`SELECT * FROM ${dataSource.driver.escape(tableName)}`);
    tables[tableName] = rows.sort((a, b) => JSON.stringify(a).localeCompare(JSON.stringify(b)));
  }
  return tables;
}
