import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { AsId, Exclude, ReadOnly, Type, Visible, Writable } from 'typeorm-serializer';

// One model in which the features of input meet. Whatever is named `secret` or `approved` is closed.

const unlessHidden = { where: { hidden: 0 }, if: (row) => row.hidden === 0, reads: ['hidden'] };

class Row {
  @Column('int', { default: 0 }) @ReadOnly() hidden;
  @Column('text', { default: 'initial' }) @Exclude() secret;
  @DeleteDateColumn() deletedAt;
}

class Sync {
  @Writable() url: string;
  @Exclude() secret;
}
class Prefs {
  @Writable() theme: string;
  @Writable() @Type(() => Sync) sync;
  @Exclude() secret;
}
class Address {
  @Column('text', { default: '' }) @Writable() city;
  @Column('int') @ReadOnly() approved = 0;
  @Column('simple-json', { nullable: true }) @Writable() @Type(() => Prefs) prefs;
}

@Entity()
@Visible(unlessHidden)
export class Label extends Row {
  @PrimaryGeneratedColumn() id;
}

@Entity()
@Visible(unlessHidden)
export class Task extends Row {
  @PrimaryGeneratedColumn() id;
  @Column('text', { default: '' }) @Writable() title;
  @Column('simple-json', { nullable: true }) @Writable() @Type(() => Prefs) prefs: Prefs;
  @ManyToMany(() => Label, { eager: true }) @JoinTable() @Writable() @AsId() labels;
  @ManyToOne(() => Label, { eager: true }) @Writable() @AsId() label;
  @ManyToOne(() => Board, 'tasks') board;
}

@Entity()
@Writable()
@Visible({ where: unlessHidden.where })
export class Lane extends Row {
  @PrimaryColumn('int') boardId;
  @PrimaryColumn('int') id;
  @Column('text', { default: '' }) title;
  @ManyToOne(() => Board, 'lanes', { orphanedRowAction: 'delete' }) board;
}

@Entity()
export class Board {
  @PrimaryColumn('int') id;
  @Column('int') locked;
  @Column('text') @Writable({ if: (board) => !board?.locked }) title;
  @Column('text') @Exclude() secret;
  @Column('simple-json', { nullable: true }) @Writable() @Type(() => Prefs) prefs: Prefs;
  @Column(() => Address) address;
  @Column('int', { nullable: true }) @Writable() labelId;
  @ManyToOne(() => Label) @Writable() label;
  @ManyToMany(() => Label) @JoinTable() @Writable() @AsId() labels;
  @ManyToOne(() => Task, { cascade: true }) @Writable({ nested: true }) pinned;
  @ManyToMany(() => Task, { cascade: ['update'] }) @JoinTable() @Writable() @AsId() watched;
  @OneToMany(() => Task, 'board', { cascade: true }) @Writable({ nested: true }) tasks;
  @OneToMany(() => Lane, 'board', { cascade: true }) @Writable({ nested: true }) lanes;
}

/** The ids of the labels, tasks and lanes. The first two are visible. */
export const IDS = [1, 2, 3, 4];
export const [HIDDEN, DELETED] = [3, 4];

/** Stores board 1 and its rows. `stored` says which ids each relation holds. */
export async function store(dataSource, stored) {
  const insert = async (table, rows) => {
    for (const row of rows) {
      const marks = Object.keys(row).map(() => '?');
      await dataSource.query(
        `INSERT INTO ${table} (${Object.keys(row)}) VALUES (${marks})`,
        Object.values(row),
      );
    }
  };
  const rowOf = (id) => ({
    id,
    hidden: Number(id === HIDDEN),
    deletedAt: id === DELETED ? '2020-01-01 00:00:00' : null,
    secret: 'stored',
  });
  const prefs = JSON.stringify({ theme: 'old', secret: 'stored', sync: { url: 'old', secret: 'stored' } });
  const { locked, label: labelId, pinned } = stored;

  await insert('label', IDS.map(rowOf));
  await insert('board', [
    {
      id: 1,
      locked,
      labelId,
      prefs,
      title: 'old',
      secret: 'stored',
      addressApproved: 1,
      addressPrefs: prefs,
    },
  ]);
  await insert(
    'task',
    IDS.map((id) => ({
      ...rowOf(id),
      prefs,
      labelId: stored.taskLabel,
      boardId: stored.tasks.includes(id) ? 1 : null,
    })),
  );
  await dataSource.query('UPDATE board SET pinnedId = ?', [pinned]);
  await insert(
    'lane',
    stored.lanes.map((id) => ({ ...rowOf(id), boardId: 1 })),
  );
  await insert(
    'board_labels_label',
    stored.labels.map((labelId) => ({ boardId: 1, labelId })),
  );
  await insert(
    'board_watched_task',
    stored.watched.map((taskId) => ({ boardId: 1, taskId })),
  );
  await insert(
    'task_labels_label',
    IDS.flatMap((taskId) => stored.taskLabels.map((labelId) => ({ taskId, labelId }))),
  );
}
