import { identityOf, remember } from '../../contract/memo';
import type { Dictionary } from '../../contract/objects';
import { findByKeys } from '../../loading/find-by-keys';
import type { Database } from '../../orm/query/send';
import type { Viewer } from '../../orm/query/viewer';
import { columnsOfClassRules } from '../../plan/loading/extra-columns';
import type { InputPass, Reference } from '../input-pass';
import { NOT_FOUND } from '../values/fault';
import { isVisible } from './current-rows';

/**
 * Loads the rows that the input names by id, in one batch per class. A row that does not exist is reported as not
 * found, and so is one that the client may not see.
 */
export async function findReferences(pass: InputPass, database: Database, viewer: Viewer): Promise<void> {
  const { references, answers } = pass;
  const batches = new Map<string, Reference[]>();
  for (const reference of references)
    remember(batches, `${identityOf(reference.model)} ${String(reference.by)}`, () => []).push(reference);

  const found = new Map<Reference, Dictionary | undefined>();
  for (const batch of batches.values()) {
    const [{ model, by, field }] = batch as [Reference];
    const rows = await findByKeys(
      model.mapping?.entity ?? model.target,
      batch.map(({ row }) => row),
      { ...database, viewer, by, extraColumns: columnsOfClassRules(model, field.scope()) },
    );
    batch.forEach((reference, index) => {
      const row = rows[index];
      found.set(reference, row && isVisible(row, reference.field, reference.owner) ? row : undefined);
    });
  }

  let refused: Set<Reference>;
  do {
    refused = new Set();
    for (const [reference, row] of found)
      if (!row || reference.isAllowed?.(row) === false) refused.add(reference);
  } while (await answers.awaitPending());

  for (const [reference, row] of found) {
    if (row && !refused.has(reference)) reference.row = row;
    else pass.report(reference.at, NOT_FOUND);
  }
}
