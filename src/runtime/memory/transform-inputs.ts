import { remember } from '../../contract/memo';
import { isObject } from '../../contract/objects';
import type { Dictionary } from '../../contract/objects';
import type { KeyPart } from '../../orm/mapping/mapping';
import type { ValuePlan } from '../../plan/plan';

/** The properties of the rows that one member's transformer or handler was given. They are read only on demand. */
class GivenRows {
  readonly unread: Dictionary[] = [];
  readonly values = new Map<string, Set<unknown>>();
  /** The own properties that a row's `toJSON` leaves out or changes. */
  readonly withheld = new Set<string>();

  readNewRows(heedsToJson: boolean): this {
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

/**
 * Remembers the entities that were given to transformers and handlers. If one returns `{ ...user, label }`, this
 * tells the values that were copied from the user, which its rules may hide, from those that the callback made.
 */
export class TransformInputs {
  private readonly rows = new WeakSet<object>();
  private readonly byValuePlan = new Map<ValuePlan, GivenRows>();

  add(value: unknown, valuePlan: ValuePlan): void {
    const { unread } = remember(this.byValuePlan, valuePlan, () => new GivenRows());
    for (const row of [value].flat().filter(isObject)) {
      this.rows.add(row);
      unread.push(row);
    }
  }

  hasRow(row: object): boolean {
    return this.rows.has(row);
  }

  /** Whether one of the given rows has this very value in the property `key`. */
  hasValue(key: string, value: unknown, valuePlan: ValuePlan): boolean {
    return this.given(valuePlan)?.values.get(key)?.has(value) ?? false;
  }

  /** Whether a result stands for one of the given rows: it has that row's key, or none. */
  isMadeOfGiven(result: Dictionary, key: readonly KeyPart[], valuePlan: ValuePlan): boolean {
    const isGiven = ({ path: [name = ''] }: KeyPart): boolean =>
      result[name] === undefined || this.hasValue(name, result[name], valuePlan);
    return this.byValuePlan.has(valuePlan) && key.every(isGiven);
  }

  /** Whether the `toJSON` of one of the given rows leaves out or changes the property `key`. */
  isWithheld(key: string, valuePlan: ValuePlan): boolean {
    return this.given(valuePlan)?.withheld.has(key) ?? false;
  }

  private given(valuePlan: ValuePlan): GivenRows | undefined {
    return this.byValuePlan.get(valuePlan)?.readNewRows(valuePlan.declared?.usesToJson ?? false);
  }
}

export function noteTransformInput(
  run: { transformInputs: TransformInputs | undefined },
  value: unknown,
  valuePlan: ValuePlan,
): void {
  (run.transformInputs ??= new TransformInputs()).add(value, valuePlan);
}
