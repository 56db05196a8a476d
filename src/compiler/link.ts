import { isList, isObject } from '../contract/objects';
import type { Dictionary } from '../contract/objects';
import type { ValuePlan } from '../plan/plan';
import type { Frame } from '../runtime/run';
import type { Writer } from './writer';

export type FindWriter = (value: Dictionary, valuePlan: ValuePlan, parent: Frame) => Writer | undefined;

/**
 * Connects the code of a member, such as `Article.author`, to the writer of the first class that it turns out to
 * hold. Waiting for real data means that classes which refer to each other do not compile for ever, and that only
 * what is used gets compiled. Values of other classes reach their writers through `writeValue`.
 */
export class Link {
  writer: Writer | undefined = undefined;
  private settled = false;

  constructor(
    private readonly valuePlan: ValuePlan,
    private readonly findWriter: FindWriter,
  ) {}

  /** Picks the writer from a value that the navigator has just written, so any error in it has been thrown already. */
  learn(value: unknown, frame: Frame): void {
    if (this.settled) return;
    const sample = isList(value) ? value[0] : value;
    if (!isObject(sample) || (isList(value) && this.valuePlan.path?.each === false)) return;
    this.settled = true;
    this.writer = this.findWriter(sample, this.valuePlan, frame);
  }
}
