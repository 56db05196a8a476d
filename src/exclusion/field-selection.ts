import { PathSet } from './path-set';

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
