import type { Context, ExclusionStrategy, Paths } from '../contract/context';
import type { PropertyMetadata } from '../contract/metadata';
import type { MemberModel } from '../metadata/model';
import { FieldSelection } from './field-selection';
import { parsePaths } from './parse-paths';

/** Keeps only the named output paths, less those in `omit`. Unlike the options, it does not check the names. */
export class FieldsExclusionStrategy implements ExclusionStrategy {
  /** Lets the strategy be asked once per plan. */
  readonly cacheKey: string;
  /** @internal */
  readonly selection: FieldSelection;

  /** @param fields Dot paths of output names. `*` is any key, and none means no narrowing. */
  constructor(fields: Paths, options: { omit?: Paths } = {}) {
    this.selection = new FieldSelection(parsePaths('fields', fields), parsePaths('omit', options.omit));
    this.cacheKey = this.selection.key;
  }

  /** Whether the member is hidden. */
  shouldSkipProperty(property: PropertyMetadata, context: Context): boolean {
    // An inlined member has no key. Its own members are judged under the keys that they get.
    if ((property as Partial<MemberModel>).rules?.inline) return false;
    const here = context.outputPath.reduce((selection, key) => selection.below(key), this.selection);
    return here.hides(property.serializedName);
  }
}
