import type { Compute } from '../../contract/context';
import { remember } from '../../contract/memo';
import { findDescriptor } from '../../contract/objects';
import type { Dictionary } from '../../contract/objects';
import type { Class } from '../../contract/types';
import type { ClassModel } from '../../metadata/model';
import type { ObjectPlan } from '../plan';
import { mayTakeContext } from './takes-context';

// What makes a class need whole entities, besides the callbacks of its members.

/**
 * The loaded rows that a callback can get from `context.get`: none if it takes no context, those of the levels above
 * its own, or all if it runs after other loads.
 */
export type RowsGot = 'none' | 'earlier' | 'all';

/** Code that is given an object of a class, with the columns that it declares. */
export interface ClassCallback {
  readonly name: string;
  readonly reads: readonly string[] | undefined;
  readonly gets: RowsGot;
}

/** The hooks, listeners and handlers that see the objects of a plan. */
export function classCallbacksOf({
  model,
  scope,
  preHooks,
  postHooks,
  handler,
  members,
}: ObjectPlan): ClassCallback[] {
  const { registry, models } = scope.planner.world;
  const hooks = (['preSerialize', 'postSerialize'] as const).flatMap((event) => {
    const runsLate = event === 'postSerialize';
    const gets: RowsGot = runsLate ? 'all' : 'earlier';
    const running = (runsLate ? postHooks : preHooks).length;
    const own = running === 0 ? [] : model.hooks[event];
    const methods = own.map((name) => ({
      name: `the hook ${model.name}.${name}`,
      reads: model.hookReads.get(name),
      gets,
    }));
    const listener = { name: `a ${event} listener of ${model.name}`, reads: undefined, gets };
    return running > own.length ? [...methods, listener] : methods;
  });
  // The handler of a value such as a date sees the entity as `context.object`, if it has a parameter for that.
  const seesOwner = ([prototype, each]: [unknown, Compute]): boolean =>
    mayTakeContext(each) && !models.catalog.isEntity((prototype as { constructor: Class }).constructor);
  const handlers = [
    ...(handler ? [`the handler of ${model.name}`] : []),
    ...(members.length > 0 && [...registry.handlers].some(seesOwner)
      ? ['a handler that takes the context']
      : []),
  ];
  return [...hooks, ...handlers.map((name) => ({ name, reads: undefined, gets: 'earlier' as const }))];
}

/**
 * What TypeORM's way of building an entity does, and a row of some columns would lack.
 * @param unfilled The shown properties that no column fills.
 */
export function reasonsInClass(
  plan: ObjectPlan,
  unfilled: readonly string[],
  hasCallbacks: boolean,
): string[] {
  const { model, scope, layout, planOwnProperty } = plan;
  const { catalog } = scope.planner.world.models;
  const prototype = (model.class?.prototype ?? null) as object | null;
  const mapped = [
    ...(model.mapping?.columns ?? []),
    ...(model.mapping?.embeddeds ?? []),
    ...(model.mapping?.relationIds ?? []),
  ];
  const eager = (model.mapping?.relations ?? []).filter((relation) => relation.eager && !relation.lazy);
  const accessor = [...mapped, ...eager].find(({ name }) => findDescriptor(prototype, name));

  const skipsConstructor =
    model.mapping?.entity !== undefined && catalog.dataSource?.options.entitySkipConstructor === true;
  const isSeen = (name: string): boolean =>
    name === 'toJSON' ||
    unfilled.includes(name) ||
    (hasCallbacks && !mapped.some((each) => each.name === name));
  const initial = skipsConstructor || !model.mapping ? undefined : initialPropertiesOf(model).find(isSeen);
  return [
    layout === 'toJson' && `${model.name} has toJSON`,
    layout !== 'toJson' &&
      model.mapping &&
      planOwnProperty &&
      "the setting undeclared: 'include' shows any property",
    catalog.hasAfterLoad(model.lineage) && `${model.name} has @AfterLoad`,
    accessor && `${model.name}.${accessor.name} has a getter or a setter`,
    initial && `${model.name}.${initial} has an initial value`,
    hasCallbacks && model.pairedClasses.length > 0 && `${model.name} is written as a DTO, and has callbacks`,
  ].filter((reason) => typeof reason === 'string');
}

const initialProperties = new WeakMap<ClassModel, readonly string[]>();

/** The properties that a class's constructor sets. It is run once to find out, unless the class's code can set none. */
function initialPropertiesOf(model: ClassModel): readonly string[] {
  return remember(initialProperties, model, () => {
    const code = model.lineage.map((each) => (typeof each === 'string' ? '' : String(each))).join('\n');
    const privateField = /this\.(#[\w$]+)/.exec(code)?.[1];
    const maySet = /this\s*[[,)]|[\w$\]]\s*(\?\?|\|\|)?=(?![=>])/.test(code);
    return [
      ...(privateField ? [privateField] : []),
      ...(model.class && maySet ? propertiesOfNew(model.class) : []),
    ];
  });
}

function propertiesOfNew(Entity: Class): string[] {
  const descriptors = Object.getOwnPropertyDescriptors(new (Entity as new () => Dictionary)());
  return Object.entries(descriptors).flatMap(([name, descriptor]) =>
    'get' in descriptor || descriptor.value !== undefined ? [name] : [],
  );
}
