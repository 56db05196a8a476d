import type { AnyView, Compute, Transformer } from '../../contract/context';
import { remember } from '../../contract/memo';
import type { EntityType } from '../../contract/types';
import type { IdOptions } from '../../decorators/rules';
import { ID_OPTIONS } from '../../decorators/values';
import { aFunction, aName, check, oneOf, problemsOf, problemsOfOptions } from '../../errors/checks';
import { demand } from '../../errors/serializer-error';
import { ByClass } from '../../handlers/by-class';
import type { PostSerializeListener, PreSerializeListener } from '../../handlers/registry';
import { shapeOf } from '../../plan/views/shape';
import type { Shape } from '../../plan/views/shape';
import { anEntityType, aView } from '../options/check-options';
import { targetOfType } from '../options/read-options';
import type { Setup } from '../setup';

// Each function checks its arguments at once. The registration itself runs whenever `Setup` builds a `World`, since
// entity names can only be resolved then.

const aHandledClass = check('a class other than Object and Array', (value) => {
  return typeof value === 'function' && value !== Object && value !== Array && value.prototype !== undefined;
});

export function addHandler(setup: Setup, type: { prototype: unknown }, handler: Compute): void {
  demand(problemsOf('The type', type, aHandledClass), problemsOf('The handler', handler, aFunction));
  setup.register(type, ({ registry }) => registry.handlers.set(type.prototype, handler));
}

export function addRelationHandler(setup: Setup, type: EntityType, ids: Compute | IdOptions): void {
  const options = typeof ids === 'function' ? { toId: ids } : ids;
  demand(problemsOf('The type', type, anEntityType), problemsOfOptions(options, ID_OPTIONS));
  setup.register(type, ({ registry, models }) =>
    registry.relationHandlers.add(targetOfType(type, models.catalog), options),
  );
}

export function addTransformer(setup: Setup, name: string, transformer: Transformer): void {
  demand(problemsOf('The name', name, aName), problemsOf('The transformer', transformer, aFunction));
  setup.register(undefined, ({ registry }) => registry.transformers.set(name, transformer));
}

export function addView(setup: Setup, name: string, view: AnyView): void {
  demand(problemsOf('The name', name, aName), problemsOf('The view', view, aView));
  const shape = shapeOf(view) as Shape;
  for (const { target } of shape.cases) {
    setup.register(target, ({ views, models }) => {
      remember(views, name, () => new ByClass<Shape>()).add(
        targetOfType(target as EntityType, models.catalog),
        shape,
      );
    });
  }
  const types = shapeOf(view)?.cases.flatMap(({ target }) => target ?? []) ?? [];
  setup.viewTypes.set(name, [...(setup.viewTypes.get(name) ?? []), ...types]);
}

export function addListener(
  setup: Setup,
  event: 'preSerialize' | 'postSerialize',
  type: EntityType,
  listener: unknown,
): void {
  demand(
    problemsOf('The event', event, oneOf('preSerialize', 'postSerialize')),
    problemsOf('The type', type, anEntityType),
    problemsOf('The listener', listener, aFunction),
  );
  setup.register(type, ({ registry, models }) => {
    registry[event].add(
      targetOfType(type, models.catalog),
      listener as PreSerializeListener & PostSerializeListener,
    );
  });
}
