import { once } from '../../contract/memo';

/**
 * Whether the installed TypeORM is one that, up to 0.3.29, stores NULL in `frameId` when it updates an entity whose
 * lazy `frame` holds another row. It leaves the column to the relation, and then cannot read the lazy relation.
 * TypeORM does not export its version, so this shows it such an update and looks whether the column is left out.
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
    // The file is TypeORM's own business, so a later version that moves it must not stop this library from loading.
    // eslint-disable-next-line @typescript-eslint/no-require-imports
    const internals = require('typeorm/persistence/SubjectChangedColumnsComputer') as {
      SubjectChangedColumnsComputer: new () => { compute(updates: unknown[]): void };
    };
    new internals.SubjectChangedColumnsComputer().compute([update]);
    return update.changeMaps.length === 0;
  } catch {
    // Only a version later than those needs more of an update than this.
    return false;
  }
});
