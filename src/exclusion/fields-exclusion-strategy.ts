import type { Context, ExclusionStrategy, Paths } from '../contract/context';
import type { PropertyMetadata } from '../contract/metadata';
import type { MemberModel } from '../metadata/model';
import { parsePaths } from './parse-paths';
import { PathSet } from './path-set';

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

/** `fields` and `omit`, seen from one place in the result. */
export class FieldSelection {
  readonly key: string;

  /** @param fields `undefined` keeps every key, and `'none'` keeps no key. */
  constructor(
    readonly fields: PathSet | 'none' | undefined,
    readonly omit: PathSet | undefined,
  ) {
    this.key = `${fields instanceof PathSet ? fields.key : (fields ?? '')}-${omit?.key ?? ''}`;
  }

  get narrows(): boolean {
    return this.fields !== undefined || this.omit !== undefined;
  }

  /** @param hasKeys Whether a longer path can lead into the member. */
  hides(key: string, hasKeys = true): boolean {
    if (this.fields === 'none' || this.omit?.names(key)) return true;
    return this.fields !== undefined && !(hasKeys ? this.fields.touches(key) : this.fields.names(key));
  }

  below(key: string): FieldSelection {
    return this.move(
      (paths) => paths.below(key),
      (fields) => fields.names(key),
    );
  }

  within(prefix: string): FieldSelection {
    return this.move(
      (paths) => paths.within(prefix),
      () => false,
    );
  }

  private move(
    step: (paths: PathSet) => PathSet | undefined,
    keepsAll: (fields: PathSet) => boolean,
  ): FieldSelection {
    const { fields, omit } = this;
    if (!(fields instanceof PathSet)) return omit ? new FieldSelection(fields, step(omit)) : this;
    return new FieldSelection(keepsAll(fields) ? undefined : (step(fields) ?? 'none'), omit && step(omit));
  }
}

export const ALL_FIELDS = new FieldSelection(undefined, undefined);
