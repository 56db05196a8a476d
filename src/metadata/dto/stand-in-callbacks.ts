import { remember } from '../../contract/memo';
import type { Dictionary } from '../../contract/objects';
import type { ConditionRule } from '../../decorators/rules';
import type { ClassModel, Source } from '../model';
import { adopt, originalOf } from '../stand-in';

const originals = new WeakMap<object, unknown>();

/**
 * A class's rules, made fit for objects of another class. Each callback gets a stand-in of the class that it was
 * written for, so `(user) => user.isAdmin()` still works on a DTO that has no such method.
 */
export function withStandIns(model: ClassModel): ClassModel {
  const standIn = (object: unknown): Dictionary => adopt(originalOf(object as object) as Dictionary, model);
  const wrappers = new Map<unknown, unknown>();
  /** @param at Which argument is the object. */
  const wrap = <Callback>(callback: Callback, at: number): Callback => {
    if (typeof callback !== 'function') return callback;
    return remember(wrappers, callback, () => {
      const wrapper = (...args: unknown[]): unknown =>
        Reflect.apply(callback, undefined, args.with(at, standIn(args[at])));
      originals.set(wrapper, originalCallbackOf(callback));
      return wrapper;
    }) as Callback;
  };
  const wrapCondition = <Rule extends ConditionRule>(rule: Rule): Rule => ({ ...rule, if: wrap(rule.if, 0) });

  return {
    ...model,
    excludes: model.excludes.map(wrapCondition),
    otherClasses: model.otherClasses.map(withStandIns),
    properties: model.properties.map((member) => ({
      ...member,
      showIf: member.showIf.map(wrapCondition),
      excludes: member.excludes.map(wrapCondition),
      transforms: member.transforms.map((transform) => wrap(transform, 1)),
      source: sourceOn(member.source, standIn),
    })),
  };
}

/** The function that a user wrote, for telling whether two classes have the same rule. */
export function originalCallbackOf(callback: unknown): unknown {
  return typeof callback === 'function' ? (originals.get(callback) ?? callback) : callback;
}

function sourceOn(source: Source, standIn: (object: unknown) => Dictionary): Source {
  switch (source.kind) {
    case 'getter':
      return {
        kind: 'function',
        compute: (object): unknown => {
          // The stand-in's own key of that name must not get in the way of the class's getter.
          const self = standIn(object);
          return Reflect.get(Object.getPrototypeOf(self) as object, source.name, self);
        },
      };
    case 'method':
      return {
        kind: 'function',
        compute: (object, context): unknown => {
          const self = standIn(object);
          return Reflect.apply(
            self[source.name] as () => unknown,
            self,
            source.takesContext ? [context] : [],
          );
        },
      };
    case 'function':
      return { kind: 'function', compute: (object, context) => source.compute(standIn(object), context) };
    default:
      return source;
  }
}
