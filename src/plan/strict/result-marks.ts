import { remember } from '../../contract/memo';
import type { Target } from '../../orm/mapping/target';

/** `new Mark(object)` adds a private field to an object that exists already. Nothing but `Mark.isOn` can see it. */
export interface Mark {
  new (object: object): object;
  isOn(object: object): boolean;
}

/** A constructor that gives its argument back, so that a subclass's fields land on that. */
export const Given = function (object: object): object {
  return object;
} as unknown as new (object: object) => object;

/**
 * Tells the objects that one serializer wrote from all others, so that a result is never taken for a copy of an
 * entity. A private field costs next to nothing, whereas a `WeakSet` would cost ten times the writing itself.
 */
export class ResultMarks {
  private readonly shared: Mark = class extends Given {
    readonly #isResult: undefined;

    static isOn(object: object): boolean {
      return #isResult in object;
    }
  };
  private readonly byClass = new Map<Target, Mark>();

  mark<T extends object>(result: T): T {
    return new this.shared(result) as T;
  }

  /** A mark for the results of one class. It is faster than the shared one, since it meets few shapes of objects. */
  markOf(target: Target, make: () => Mark): Mark {
    return remember(this.byClass, target, make);
  }

  isResult(object: object): boolean {
    return this.shared.isOn(object) || [...this.byClass.values()].some((mark) => mark.isOn(object));
  }
}
