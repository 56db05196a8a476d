import type { Context } from '../contract/context';
import type { Dictionary } from '../contract/objects';
import type { ClassModel } from '../metadata/model';
import type { ObjectPlan, Scope } from './plan';

type Method = (...args: unknown[]) => unknown;

export function hooksOf({ hooks, lineage }: ClassModel, scope: Scope): Pick<ObjectPlan, 'before' | 'after'> {
  const { registry } = scope.planner.world;
  const call = (object: Dictionary, name: string, ...args: unknown[]): unknown =>
    (object[name] as Method)(...args);
  return {
    before: [
      ...hooks.preSerialize.map(
        (name) => (object: Dictionary, context: Context) => call(object, name, context),
      ),
      ...registry.preSerialize.all(lineage),
    ],
    after: [
      ...hooks.postSerialize.map(
        (name) => (output: unknown, object: Dictionary, context: Context) =>
          call(object, name, output, context),
      ),
      ...registry.postSerialize.all(lineage),
    ],
  };
}
