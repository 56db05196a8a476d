import { once } from '../../contract/memo';

/**
 * Whether the installed TypeORM has this fault of versions up to 0.3.29: on an update that gives a lazy relation
 * `frame` another row, it stores NULL in the column `frameId`. It skips the column in favour of the relation, and
 * then cannot read the lazy relation. TypeORM does not export its version, so this runs a fake update through its
 * code and checks whether the column is skipped.
 */
export const losesLazyForeignKeys = once((): boolean => {
  const column = {
    propertyName: 'frameId',
    getEntityValue: ({ frameId }: { frameId: number }) => frameId,
    relationMetadata: { propertyName: 'frame', getEntityValue: () => ({ id: 2 }) },
  };
  const update = {
    metadata: { columns: [column], relationsWithJoinColumns: [] },
    databaseEntity: { frameId: 1 },
    entity: { frameId: 2 },
    changeMaps: [],
    diffColumns: [],
  };
  try {
    // This file is internal to TypeORM. It is required here, so that this library still loads if a later version
    // moves it.
    // eslint-disable-next-line @typescript-eslint/no-require-imports
    const internals = require('typeorm/persistence/SubjectChangedColumnsComputer') as {
      SubjectChangedColumnsComputer: new () => { compute(updates: unknown[]): void };
    };
    new internals.SubjectChangedColumnsComputer().compute([update]);
    return update.changeMaps.length === 0;
  } catch {
    // The faulty versions accept the fake update, so one that throws is newer.
    return false;
  }
});
