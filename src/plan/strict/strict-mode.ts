import { remember } from '../../contract/memo';
import { warn } from '../../errors/failures';
import type { ClassModel } from '../../metadata/model';
import type { Target } from '../../orm/mapping/target';
import { ResultMarks } from './result-marks';

/**
 * The leaks that only strict mode closes: a plain copy such as `{ ...user }`, which has lost its class's rules,
 * and a condition that is asked about an entity whose columns were not all selected, or that lacks a relation.
 * A row that is dropped for lack of its key leaks nothing, but is warned of in the same way.
 */
export type Leak = 'copy' | 'partial entity' | 'unloaded relation' | 'row without key';

/** The setting `strict` of one serializer, and what it has to remember. */
export class StrictMode {
  /** The leaks are closed. */
  readonly isOn: boolean;
  /** The leaks are looked for: to close them, or to warn of them. */
  readonly isWatching: boolean;
  readonly results = new ResultMarks();
  private readonly warned = new Map<Target, Set<Leak>>();

  constructor(strict: boolean | undefined) {
    this.isOn = strict === true;
    this.isWatching = strict !== false;
  }

  hasWarned(leak: Leak, { target }: ClassModel): boolean {
    return this.warned.get(target)?.has(leak) ?? false;
  }

  /** Warns once per class and leak. */
  warn(leak: Leak, model: ClassModel, problem: string): void {
    if (this.hasWarned(leak, model)) return;
    remember(this.warned, model.target, () => new Set()).add(leak);
    warn(`${problem} With strict: false there is no such warning.`);
  }
}
