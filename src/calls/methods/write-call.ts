import { QueryRunnerAlreadyReleasedError } from 'typeorm';
import type { WriteOptions } from '../../contract/input';
import type { Dictionary } from '../../contract/objects';
import type { EntityType } from '../../contract/types';
import { InputError } from '../../errors/input-error';
import { invalidOption, SerializerError } from '../../errors/serializer-error';
import { dataSourceOf } from '../../orm/mapping/orm-metadata';
import { locate, queryFailed } from '../../orm/query/send';
import { inTransaction } from '../../orm/typeorm/transaction';
import { type Attempt, isFailedQuery, refusalOf } from '../../writes/refusals';
import { saveBody, type WriteRequest } from '../../writes/save-body';
import { Write } from '../../writes/write';
import type { Setup } from '../setup';
import { inputCallOf, loaderForInput } from './input-call';

/** Carries out `update` if a row is named, and otherwise `create`. */
export async function writeCall(
  setup: Setup,
  type: EntityType,
  { body, row }: Pick<WriteRequest, 'body' | 'row'>,
  options: WriteOptions<Dictionary> & { many?: boolean },
): Promise<unknown> {
  const given = inputCallOf(setup, type, options, row ? 'update' : 'create');
  const input = { ...given, many: given.many ?? false };
  const { model } = input;
  const { manager, metadata } = locate(model.mapping?.entity ?? model.target, input, `Saving ${model.name}`);
  if (metadata.tableType === 'view') throw invalidOption(`${model.name} is a view, so it cannot be saved.`);
  if (dataSourceOf(manager).driver.transactionSupport === 'none')
    throw new SerializerError('UNSUPPORTED_QUERY', 'create and update need a database with transactions.');
  input.signal?.throwIfAborted();

  let attempt: Attempt | undefined;
  let thrownByBefore: unknown;
  const before: WriteRequest['before'] =
    options.before &&
    (async (entity, context) => {
      try {
        await options.before?.(entity, context);
      } catch (error) {
        throw (thrownByBefore = error);
      }
    });
  const request = { body, row, set: options.set, before, onSave: (each: Attempt) => (attempt = each) };
  let hasBegun = false;
  try {
    return await inTransaction(manager, (own) => {
      hasBegun = true;
      return saveBody(request, new Write(input, own, loaderForInput));
    });
  } catch (error) {
    if (error === thrownByBefore) throw error;
    input.signal?.throwIfAborted();
    if (attempt && isFailedQuery(error))
      throw await refusalOf(error, attempt, manager, input.call.planner.world);
    if ((error as Partial<Error> | undefined)?.name === 'NestedSetMultipleRootError')
      throw new InputError([
        { path: '', code: 'INVALID', message: 'Needs a parent, since the tree has a root.' },
      ]);
    // Anything else is the library's own error, or that of a listener, which `save` would pass on too.
    const isOfDatabase =
      !hasBegun || isFailedQuery(error) || error instanceof QueryRunnerAlreadyReleasedError;
    throw isOfDatabase ? queryFailed(error, `Saving ${model.name}`) : error;
  }
}
