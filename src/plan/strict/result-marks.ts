import { remember } from '../../contract/memo';
import type { Target } from '../../orm/mapping/target';

/** `new Blank()` makes an empty object with a private field. Nothing but `isOn` can see that. */
export interface MarkedBlank {
  readonly Blank: new () => object;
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
  private readonly shared = class extends Given {
    readonly #isResult: undefined;

    static isOn(object: object): boolean {
      return #isResult in object;
    }
  };
  private readonly byClassAndSize = new Map<Target, Map<number, MarkedBlank>>();
  private readonly blanks: MarkedBlank[] = [];

  mark<T extends object>(result: T): T {
    return new this.shared(result) as T;
  }

  /**
   * The constructor for all results of one class whose plans have `size` members. It has a mark of its own, which is
   * faster than the shared one since it only ever meets one shape of object.
   */
  blankOf(target: Target, size: number, make: () => MarkedBlank): MarkedBlank['Blank'] {
    const bySize = remember(this.byClassAndSize, target, () => new Map<number, MarkedBlank>());
    return remember(bySize, size, () => {
      const blank = make();
      this.blanks.push(blank);
      return blank;
    }).Blank;
  }

  isResult(object: object): boolean {
    return this.shared.isOn(object) || this.blanks.some((blank) => blank.isOn(object));
  }
}
