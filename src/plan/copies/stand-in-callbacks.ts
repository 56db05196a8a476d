import { remember } from '../../contract/memo';
import type { Dictionary } from '../../contract/objects';
import type { ConditionRule } from '../../decorators/rules';
import type { ClassModel, Source } from '../../metadata/model';
import { originalOf, standInFor } from '../../metadata/stand-in';

const originals = new WeakMap<object, unknown>();

/**
 * Wraps a class's callbacks so that they can run on objects of another class. Each gets a stand-in: the object's
 * data with the prototype of the class that the callback was written for. So `(user) => user.isAdmin()` still works
 * on a DTO that has no such method.
 */
export function withStandIns(model: ClassModel): ClassModel {
  const standIn = (object: unknown): Dictionary =>
    standInFor(originalOf(object as object) as Dictionary, model);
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
    visible: model.visible.map(wrapCondition),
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

/**
 * The user's function behind a wrapper of `withStandIns`. It is used to tell whether two classes have the same
 * rule.
 */
export function originalCallbackOf(callback: unknown): unknown {
  return typeof callback === 'function' ? (originals.get(callback) ?? callback) : callback;
}

/** What two classes share if they have the same rule: its `if`, or for a `@Visible` without one its `where`. */
export function identityOfRule(rule: ConditionRule & { readonly where?: unknown }): unknown {
  return originalCallbackOf(rule.if) ?? rule.where;
}

function sourceOn(source: Source, standIn: (object: unknown) => Dictionary): Source {
  switch (source.kind) {
    case 'getter':
      return {
        kind: 'function',
        compute: (object): unknown => {
          // Calls the class's getter even if the stand-in has an own property of that name.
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
