import type { Dictionary } from '../contract/objects';
import type { ClassModel } from '../metadata/model';
import type { NOT_YET } from './answers';

/**
 * What `create` and `update` offer while their body is read. The rows are theirs and not the user's, so whatever one
 * turns out to lack can be fetched and put on it. The body is then read again.
 */
export interface Saving {
  /** Whether something has been asked for that the next reading will have. */
  readonly isWaiting: boolean;
  /** Gives a new root the server's values. */
  preset(root: Dictionary): void;
  /** Whether a stored row lacks the column or relation at this property path. If so, that is asked for. */
  awaits(entity: Dictionary, path: string): boolean;
  /** Whether the table has a row with this object's key, even a hidden or a soft-deleted one. */
  hasRowLike(object: Dictionary, model: ClassModel): boolean | typeof NOT_YET;
  /** Fetches what was asked for, and gives whether there was anything. */
  fetchAwaited(): Promise<boolean>;
}
