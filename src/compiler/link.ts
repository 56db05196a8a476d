import { isList, isObject } from '../contract/objects';
import type { Dictionary } from '../contract/objects';
import type { ValuePlan } from '../plan/plan';
import type { Frame } from '../runtime/run';
import type { Writer } from './writer';

export type FindWriter = (value: Dictionary, valuePlan: ValuePlan, parent: Frame) => Writer | undefined;

/**
 * Joins a member to the writer of the first class that it meets. Linking this late ends recursion, and compiles
 * only what the data reaches. Other classes take the navigator's dispatch to their own compiled writers.
 */
export class Link {
  writer: Writer | undefined = undefined;
  private settled = false;

  constructor(
    private readonly valuePlan: ValuePlan,
    private readonly findWriter: FindWriter,
  ) {}

  /** Called once a value was written the slow way, so that linking can raise no error of its own. */
  learn(value: unknown, frame: Frame): void {
    if (this.settled) return;
    const sample = isList(value) ? value[0] : value;
    if (!isObject(sample) || (isList(value) && this.valuePlan.path?.each === false)) return;
    this.settled = true;
    this.writer = this.findWriter(sample, this.valuePlan, frame);
  }
}
