import type { QueryRunner } from 'typeorm';
import type * as Subjects from 'typeorm/persistence/Subject';
import type * as Loaders from 'typeorm/persistence/SubjectDatabaseEntityLoader';
import type * as Executors from 'typeorm/persistence/SubjectExecutor';
import { once } from '../../contract/memo';
import { inChunks } from '../../contract/objects';
import { addLinks, type LinkBuilder } from './links';

// `save` makes a "subject" of each row, loads what the database has for it, adds subjects for the links, and executes
// them. These are its own parts for that. They let a write say itself which rows are new, and what the others held.

export type Subject = Subjects.Subject;

export interface Execution {
  /** The subjects that are to be inserted, updated or deleted. After `execute`, those that were. */
  written(): Subject[];
  execute(): Promise<void>;
}

interface Persistence {
  readonly Subject: typeof Subjects.Subject;
  readonly load: (runner: QueryRunner, subjects: Subject[]) => Promise<void>;
  /** @param revise May correct the changes that TypeORM has worked out. It runs again after the listeners. */
  readonly plan: (runner: QueryRunner, subjects: Subject[], revise: () => void) => Execution;
}

type LinkBuilders = Record<
  `${'OneToMany' | 'OneToOneInverseSide' | 'ManyToMany'}SubjectBuilder`,
  LinkBuilder
>;

/** Fewer than SQLite's depth of an expression, and with all of their values fewer than any driver's parameters. */
function rowsPerStatement({ metadata }: Subject): number {
  return Math.min(500, Math.floor(30_000 / metadata.columns.length));
}

/** Loaded on first use, so that an application that never writes does not depend on these files. */
export const persistence = once((): Persistence => {
  /* eslint-disable @typescript-eslint/no-require-imports */
  const { Subject } = require('typeorm/persistence/Subject') as typeof Subjects;
  const { SubjectExecutor } = require('typeorm/persistence/SubjectExecutor') as typeof Executors;
  const { SubjectDatabaseEntityLoader } =
    require('typeorm/persistence/SubjectDatabaseEntityLoader') as typeof Loaders;
  const { OneToManySubjectBuilder } =
    require('typeorm/persistence/subject-builder/OneToManySubjectBuilder') as LinkBuilders;
  const { OneToOneInverseSideSubjectBuilder } =
    require('typeorm/persistence/subject-builder/OneToOneInverseSideSubjectBuilder') as LinkBuilders;
  const { ManyToManySubjectBuilder } =
    require('typeorm/persistence/subject-builder/ManyToManySubjectBuilder') as LinkBuilders;
  /* eslint-enable @typescript-eslint/no-require-imports */

  class Executor extends SubjectExecutor implements Execution {
    written(): Subject[] {
      return [
        ...this.insertSubjects,
        ...this.updateSubjects,
        ...this.removeSubjects,
        ...this.softRemoveSubjects,
      ];
    }

    protected override recompute(): void {
      super.recompute();
      // The constructor calls this, so nothing but its arguments is at hand.
      (this.options?.data as () => void)();
      this.updateSubjects = this.allSubjects.filter(({ mustBeUpdated }) => mustBeUpdated);
    }

    /** TypeORM sends updates all at once, so after one has failed, others could still follow the rollback. */
    protected override async executeUpdateOperations(): Promise<void> {
      const all = this.updateSubjects;
      for (const subject of all) {
        this.updateSubjects = [subject];
        await super.executeUpdateOperations();
      }
      this.updateSubjects = all;
    }

    protected override groupBulkSubjects(
      subjects: Subject[],
      type: 'insert' | 'delete',
    ): [Record<string, Subject[]>, string[]] {
      const [groups, names] = super.groupBulkSubjects(subjects, type);
      const statements = names.flatMap((name) => {
        const group = groups[name] as Subject[];
        return inChunks(group, rowsPerStatement(group[0] as Subject));
      });
      return [Object.fromEntries(statements.entries()), Object.keys(statements)];
    }
  }

  return {
    Subject,
    load: (runner, subjects) => new SubjectDatabaseEntityLoader(runner, subjects).load('save'),
    plan: (runner, subjects, revise) => {
      addLinks(subjects, OneToManySubjectBuilder, (relation) => relation.isOneToMany);
      addLinks(subjects, OneToOneInverseSideSubjectBuilder, (relation) => relation.isOneToOneNotOwner);
      addLinks(subjects, ManyToManySubjectBuilder, (relation) => relation.isManyToMany);
      return new Executor(runner, subjects, { data: revise });
    },
  };
});
