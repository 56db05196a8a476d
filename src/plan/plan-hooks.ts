import type { Context } from '../contract/context';
import { remember } from '../contract/memo';
import type { Dictionary } from '../contract/objects';
import type { ClassModel } from '../metadata/model';
import { standInFor } from '../metadata/stand-in';
import type { ObjectPlan, Scope } from './plan';

type Hook = (object: Dictionary, ...args: unknown[]) => unknown;

/** The hook methods of a class and the listeners that are registered for it, in the order in which they run. */
export function hooksOf(model: ClassModel, scope: Scope): Pick<ObjectPlan, 'preHooks' | 'postHooks'> {
  const { registry } = scope.planner.world;
  const lineage = [...new Set([model, ...model.pairedClasses].flatMap((each) => each.lineage))];
  return {
    preHooks: [...methodsOf(model, 'preSerialize'), ...registry.preSerialize.all(lineage)],
    postHooks: [
      ...methodsOf(model, 'postSerialize').map(
        (method) => (output: unknown, object: Dictionary, context: Context) =>
          method(object, output, context),
      ),
      ...registry.postSerialize.all(lineage),
    ],
  };
}

/**
 * The hook methods of a class and of the classes paired with it, such as its DTO. A paired class's method is called
 * on a stand-in of that class. A method that both inherit runs once.
 */
function methodsOf(model: ClassModel, event: 'preSerialize' | 'postSerialize'): Hook[] {
  const hooks = new Map<unknown, Hook>();
  for (const owner of [model, ...model.pairedClasses]) {
    for (const name of owner.hooks[event]) {
      const call: Hook = (object, ...args) => {
        const self = owner === model ? object : standInFor(object, owner);
        return Reflect.apply(self[name] as () => unknown, self, args);
      };
      remember(hooks, (owner.class?.prototype as Dictionary)[name], () => call);
    }
  }
  return [...hooks.values()];
}
