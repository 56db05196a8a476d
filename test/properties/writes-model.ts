import {
  ChildEntity,
  Column,
  DeleteDateColumn,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  TableInheritance,
  Unique,
  VersionColumn,
} from 'typeorm';
import { AsId, Exclude, PostDeserialize, ReadOnly, Type, Visible, Writable } from 'typeorm-serializer';

// Boards of two tenants, in which the features of `create` and `update` meet. The caller is always of tenant 1.

/**
 * The writable relations of each table.
 * `column` is the foreign key: in the table itself for `one`, and in the target for `children` and `child`.
 * `junction` is a table with its columns for this side and for the other.
 */
export const RELATIONS = {
  tag: {},
  folder: {},
  cover: {},
  detail: {},
  lane: { label: { kind: 'one', target: 'label', column: 'labelId' } },
  label: {
    boards: { kind: 'links', target: 'board', junction: ['board_labels_label', 'labelId', 'boardId'] },
  },
  task: {
    label: { kind: 'one', target: 'label', column: 'labelId' },
    tags: { kind: 'links', target: 'tag', junction: ['task_tags_tag', 'taskId', 'tagId'] },
  },
  board: {
    label: { kind: 'one', target: 'label', column: 'labelId', hasProperty: true },
    badge: { kind: 'one', target: 'label', column: 'badgeId', prefix: 'L' },
    model: { kind: 'one', target: 'label', column: 'modelId', nested: true },
    folder: { kind: 'one', target: 'folder', column: 'folderId' },
    mainTag: { kind: 'one', target: 'tag', column: 'mainTagId' },
    cover: { kind: 'one', target: 'cover', column: 'coverId', nested: true },
    detail: { kind: 'child', target: 'detail', column: 'id', nested: true },
    tasks: { kind: 'children', target: 'task', column: 'boardId', nested: true },
    lanes: { kind: 'children', target: 'lane', column: 'boardId', nested: true },
    labels: { kind: 'links', target: 'label', junction: ['board_labels_label', 'boardId', 'labelId'] },
    tags: { kind: 'links', target: 'tag', junction: ['board_tags_tag', 'boardId', 'tagId'] },
  },
};

export const isOwn = (row) => row.org === 1;
export const isVisible = (row) => (isOwn(row) || row.shared === 1) && !row.hidden && !row.deletedAt;

/** The classes by table, with options that `dice` chooses. `choices` has those. */
export function modelOf(dice) {
  const choices = {};
  const options = (name, { loads = ['plain', 'plain', 'eager', 'lazy'], ...more } = {}) => {
    const load = dice.pick(loads);
    const cascade = dice.pick([true, true, true, ['insert'], ['insert'], ['update'], false]);
    return (choices[name] = { cascade, eager: load === 'eager', lazy: load === 'lazy', ...more });
  };
  const notEager = { loads: ['plain', 'lazy'] };
  const visible = (name) => {
    const own = ({ data }) => ({ org: data.org, hidden: 0 });
    const where = (context) => [own(context), { shared: 1, hidden: 0 }];
    const inMemory = {
      if: (row, { data }) => (row.org === data.org || row.shared === 1) && row.hidden === 0,
      reads: ['org', 'shared', 'hidden'],
    };
    return Visible({
      where,
      writeWhere: own,
      ...((choices[`${name} has if`] = dice.chance(0.5)) && inMemory),
    });
  };
  choices.orphans = dice.pick(['nullify', 'delete', 'soft-delete']);

  class Row {
    @Column('varchar', { length: 30, default: '' }) @Writable() title;
    @Column('int', { default: 0 }) @Exclude() hidden;
    @Column('int', { default: 0 }) @ReadOnly() shared;
    @Column('varchar', { length: 30, default: '', select: dice.chance(0.5) }) @Exclude() secret;
    @DeleteDateColumn() @Exclude() deletedAt;

    @PostDeserialize() adopt({ data }) {
      this.org ??= data.org;
    }
  }
  class TenantRow extends Row {
    @Column('int') @ReadOnly() org;
  }
  class Prefs {
    @Writable() theme: string;
    @Exclude() secret;
  }
  class Address {
    @Column('varchar', { length: 30, default: '' }) @Writable() city;
    @Column('int', { default: 0 }) @ReadOnly() approved;
  }

  @Entity('label')
  @Unique(['org', 'title'])
  @visible('label')
  class Label extends TenantRow {
    @PrimaryGeneratedColumn() id;
    @ManyToMany(() => Board, 'labels', options('label.boards', notEager)) @Writable() @AsId() boards;
  }

  @Entity('tag')
  @visible('tag')
  class Tag extends TenantRow {
    @PrimaryColumn('varchar', { length: 30 }) @Writable() id;
  }

  @Entity('folder')
  @visible('folder')
  class Folder extends Row {
    @PrimaryColumn('int') @ReadOnly() org;
    @PrimaryColumn('int') id;
  }

  @Entity('cover')
  @visible('cover')
  class Cover extends TenantRow {
    @PrimaryGeneratedColumn() id;
    @VersionColumn({ type: 'int' }) version;
  }

  @Entity('board')
  @visible('board')
  class Board extends TenantRow {
    @PrimaryGeneratedColumn() id;
    @VersionColumn({ type: 'int' }) version;
    @Column('int', { default: 0 }) @ReadOnly() locked;
    @Column('varchar', { length: 30, default: '' }) @Writable({ if: (board) => !board?.locked }) note;
    @Column('simple-json', { nullable: true }) @Writable() @Type(() => Prefs) prefs;
    @Column('simple-json', { nullable: true }) @Writable({ merge: true }) extras;
    @Column(() => Address) address;
    @Column('int', { nullable: true }) @Writable() labelId;
    @ManyToOne(() => Label, options('board.label')) @Writable() @AsId() label;
    @ManyToOne(() => Label, options('board.badge'))
    @Writable()
    @AsId({ toId: ({ id }) => `L${id}`, fromId: (id) => Number(/^L(\d+)$/.exec(id)?.[1]) || undefined })
    badge;
    @ManyToOne(() => Label, options('board.model')) @Writable({ nested: true }) model;
    @Column('int', { nullable: true }) @Writable() folderId;
    @ManyToOne(() => Folder, options('board.folder'))
    @JoinColumn([
      { name: 'org', referencedColumnName: 'org' },
      { name: 'folderId', referencedColumnName: 'id' },
    ])
    @Writable()
    @AsId()
    folder;
    @ManyToOne(() => Tag, options('board.mainTag')) @Writable() @AsId() mainTag;
    @OneToOne(() => Cover, options('board.cover')) @JoinColumn() @Writable({ nested: true }) cover;
    @OneToOne(() => Detail, 'board', options('board.detail')) @Writable({ nested: true }) detail;
    @OneToMany(() => Task, 'board', options('board.tasks')) @Writable({ nested: true }) tasks;
    @OneToMany(() => Lane, 'board', options('board.lanes')) @Writable({ nested: true }) lanes;
    @ManyToMany(() => Label, 'boards', options('board.labels', { cascade: false }))
    @JoinTable()
    @Writable()
    @AsId()
    labels;
    @ManyToMany(() => Tag, options('board.tags')) @JoinTable() @Writable() @AsId() tags;
  }

  @Entity('detail')
  @visible('detail')
  class Detail extends TenantRow {
    @PrimaryColumn('int') id;
    @OneToOne(() => Board, 'detail') @JoinColumn({ name: 'id' }) @Exclude() board;
  }

  @Entity('task')
  @TableInheritance({ column: { name: 'kind', type: 'varchar', length: 10 } })
  @visible('task')
  class Task extends TenantRow {
    @PrimaryGeneratedColumn() id;
    @VersionColumn({ type: 'int' }) version;
    @ManyToOne(() => Board, 'tasks', { orphanedRowAction: choices.orphans }) @Exclude() board;
    @ManyToOne(() => Label, options('task.label')) @Writable() @AsId() label;
    @ManyToMany(() => Tag, options('task.tags')) @JoinTable() @Writable() @AsId() tags;
  }

  @ChildEntity()
  class Bug extends Task {
    @Column('varchar', { length: 30, nullable: true }) @Writable() steps;
  }

  @Entity('lane')
  @visible('lane')
  class Lane extends TenantRow {
    @PrimaryColumn('int') boardId;
    @PrimaryColumn('int') @Writable() id;
    @ManyToOne(() => Board, 'lanes', { orphanedRowAction: 'delete' }) @Exclude() board;
    @ManyToOne(() => Label, options('lane.label')) @Writable() @AsId() label;
  }

  const classes = { label: Label, tag: Tag, folder: Folder, cover: Cover, board: Board };
  return { choices, classes: { ...classes, detail: Detail, task: Task, lane: Lane, bug: Bug } };
}
