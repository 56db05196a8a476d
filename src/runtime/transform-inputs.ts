import { remember } from '../contract/memo';
import { isObject } from '../contract/objects';
import type { Dictionary } from '../contract/objects';
import type { ValuePlan } from '../plan/plan';

/** What the rows that were handed over at one site hold. It is only worked out if a result asks. */
class Given {
  readonly unread: Dictionary[] = [];
  readonly values = new Map<string, Set<unknown>>();
  /** The own keys that a row's `toJSON` leaves out. */
  readonly withheld = new Set<string>();

  catchUp(heedsToJson: boolean): this {
    for (const row of this.unread.splice(0)) {
      const json =
        heedsToJson && typeof row.toJSON === 'function'
          ? (Object((row.toJSON as () => unknown)()) as Dictionary)
          : row;
      for (const [key, value] of Object.entries(row)) {
        remember(this.values, key, () => new Set()).add(value);
        if (json[key] !== value) this.withheld.add(key);
      }
    }
    return this;
  }
}

/** The entities that a call gave to transformers and handlers, to tell what those made from what they passed on. */
export class TransformInputs {
  private readonly rows = new WeakSet<object>();
  private readonly byValuePlan = new Map<ValuePlan, Given>();

  add(value: unknown, valuePlan: ValuePlan): void {
    const { unread } = remember(this.byValuePlan, valuePlan, () => new Given());
    for (const row of [value].flat().filter(isObject)) {
      this.rows.add(row);
      unread.push(row);
    }
  }

  hasRow(row: object): boolean {
    return this.rows.has(row);
  }

  /** Whether a row had this very value under this key. */
  hasValue(key: string, value: unknown, valuePlan: ValuePlan): boolean {
    return this.given(valuePlan)?.values.get(key)?.has(value) ?? false;
  }

  isWithheld(key: string, valuePlan: ValuePlan): boolean {
    return this.given(valuePlan)?.withheld.has(key) ?? false;
  }

  private given(valuePlan: ValuePlan): Given | undefined {
    return this.byValuePlan.get(valuePlan)?.catchUp(valuePlan.declared?.usesToJson ?? false);
  }
}

export function noteTransformInput(
  run: { transformInputs: TransformInputs | undefined },
  value: unknown,
  valuePlan: ValuePlan,
): void {
  (run.transformInputs ??= new TransformInputs()).add(value, valuePlan);
}
