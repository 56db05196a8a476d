import type { DeserializeOptions, InputSchemaOptions } from '../../contract/input';
import type { EntityType } from '../../contract/types';
import type { InputCall } from '../../input/deserialize';
import { closedBySet } from '../../input/preset';
import { RelationLoader } from '../../loading/relation-loader';
import { dataSourceOf } from '../../orm/mapping/orm-metadata';
import type { Loader } from '../../runtime/relations/loaded-relations';
import { RowRulesOfCall } from '../../runtime/relations/row-rules';
import { bodyFormatOf } from '../options/body-format';
import type { Method } from '../options/check-options';
import type { Setup } from '../setup';

/** Lays the options of `deserialize` over the settings. The `format` of the settings is for output only. */
export function inputCallOf(
  setup: Setup,
  type: EntityType,
  options: DeserializeOptions & Pick<InputSchemaOptions, 'set'>,
  method: Method = 'deserialize',
): InputCall {
  const model = setup.modelOf(type);
  const { calls, settings } = setup;
  const call = calls.resolveInput(options, method);
  const { into, many, unknownKeys = settings.unknownKeys, validate = settings.validate } = options;
  const { manager = settings.manager, signal = settings.signal, timeZone = settings.timeZone } = options;
  const { dataSource } = settings;
  const database = manager ? dataSourceOf(manager) : dataSource;
  const metadata =
    options.set && database?.entityMetadatas.find(({ target }) => target === model.mapping?.entity);
  return {
    call,
    model,
    into,
    many,
    format: bodyFormatOf(options),
    unknownKeys,
    timeZone,
    manager,
    signal,
    dataSource,
    validator: validate || undefined,
    preset: closedBySet(options.set, model, calls.world.models, metadata),
  };
}

export function loaderForInput({ call, dataSource, manager, signal }: InputCall): Loader {
  const maxRows = call.limits.loadedRows;
  return new RelationLoader({
    dataSource,
    manager,
    signal,
    rules: new RowRulesOfCall(call),
    maxRows,
    prefetch: false,
    isForInput: true,
  });
}
