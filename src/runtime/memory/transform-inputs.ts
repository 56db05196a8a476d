import { remember } from '../../contract/memo';
import { isObject } from '../../contract/objects';
import type { Dictionary } from '../../contract/objects';
import { textOfIdIn } from '../../orm/mapping/id-text';
import type { KeyPart } from '../../orm/mapping/mapping';
import type { ValuePlan } from '../../plan/plan';

/** The properties of the rows that one member's transformer or handler was given. They are read only on demand. */
class GivenRows {
  readonly unread: Dictionary[] = [];
  readonly values = new Map<string, Set<unknown>>();
  /** The own properties that a row's `toJSON` leaves out or changes. */
  readonly withheld = new Set<string>();
  private readonly read: Dictionary[] = [];
  /** For each class's primary key, the ids of the first `count` rows. */
  private readonly ids = new Map<readonly KeyPart[], { readonly texts: Set<unknown>; count: number }>();

  hasId(text: string, key: readonly KeyPart[]): boolean {
    const ids = remember(this.ids, key, () => ({ texts: new Set(), count: 0 }));
    while (ids.count < this.read.length) ids.texts.add(textOfIdIn(this.read[ids.count++], key));
    return ids.texts.has(text);
  }

  readNewRows(heedsToJson: boolean): this {
    for (const row of this.unread.splice(0)) {
      this.read.push(row);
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

  /** Whether a result stands for one of the given rows: it has that row's id, or no whole id. */
  isMadeOfGiven(result: Dictionary, key: readonly KeyPart[], valuePlan: ValuePlan): boolean {
    const id = textOfIdIn(result, key);
    return id === undefined
      ? this.byValuePlan.has(valuePlan)
      : this.given(valuePlan)?.hasId(id, key) === true;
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
