import { isList, isObject } from '../contract/objects';
import type { Limits } from '../contract/settings';
import { InputError } from '../errors/input-error';

const DEFAULT_VALUES = 2_000_000;
const BYTES_PER_VALUE = 8;
/** A key that no object has had yet costs as much as this many values. */
const COST_OF_NAME = 8;

/**
 * What a body is made of, and how many values of JSON one of each costs in time and memory. A number in a list of JSON
 * costs so little that it is not counted, which lets large geometries pass.
 */
const COSTS = {
  values: 1,
  'fields and values inside them': 2,
  'elements and attributes': 2,
  'objects and ids': 8,
};

/** Counts the parts of one body against `limits.inputValues`. Size alone is no bound, as `{},` takes hundreds of bytes once read. */
export class BodyCount {
  count = 0;
  private readonly most: number;
  private readonly mostNames: number;
  private names: Set<string> | undefined;

  constructor(
    readonly limits: Limits,
    private readonly parts: keyof typeof COSTS,
  ) {
    const { inputBytes, inputValues } = limits;
    const scaled = inputBytes > 16 * 2 ** 20 ? inputBytes / BYTES_PER_VALUE : DEFAULT_VALUES;
    this.most = Math.ceil((inputValues ?? scaled) / COSTS[parts]);
    this.mostNames = Math.ceil((inputValues ?? scaled) / COST_OF_NAME);
  }

  add(count = 1): void {
    if ((this.count += count) > this.most) throw tooMany(this.most, this.parts);
  }

  /** Counts the different keys or names of tags. It starts late, so that a body of a usual size does not pay for it. */
  addName(name: string): void {
    if (this.count > this.mostNames / 10 && (this.names ??= new Set()).add(name).size > this.mostNames)
      throw tooMany(this.mostNames, 'different keys');
  }

  /** Reads an item of a list, and counts it unless reading it did, as it does for a nested object but not for an id. */
  atLeastOne<T>(read: () => T): T {
    const before = this.count;
    const result = read();
    if (this.count === before) this.add();
    return result;
  }

  /**
   * Counts what is inside data that a framework has parsed, and checks its depth.
   * @param depth The levels around it.
   */
  addInside(data: unknown, depth = 0): void {
    if (!isObject(data) || ArrayBuffer.isView(data)) return;
    this.checkDepth(depth + 1);
    if (isList(data)) {
      for (const item of data) {
        if (typeof item === 'number') continue;
        this.add();
        this.addInside(item, depth + 1);
      }
      return;
    }
    const keys = Object.keys(data);
    this.add(keys.length);
    for (const key of keys) {
      this.addName(key);
      if (typeof data[key] === 'object') this.addInside(data[key], depth + 1);
    }
  }

  checkDepth(depth: number): void {
    if (depth > this.limits.depth)
      throw refusal('LIMIT_DEPTH', `It nests deeper than ${this.limits.depth} levels.`);
  }
}

export function checkSize(bytes: number, { inputBytes }: Limits): void {
  if (bytes > inputBytes) throw refusal('LIMIT_INPUT', `It is larger than ${inputBytes} bytes.`);
}

export function tooMany(most: number, parts: string): InputError {
  return refusal('LIMIT_INPUT', `It has more than ${most} ${parts}.`);
}

/** For a body that fills the call stack, as one can where `limits.depth` was raised. */
export function tooDeepForStack(cause: unknown): InputError {
  return refusal('LIMIT_DEPTH', 'It nests too deeply, or a value has too many parts.', { cause });
}

function refusal(code: 'LIMIT_INPUT' | 'LIMIT_DEPTH', message: string, options?: ErrorOptions): InputError {
  return new InputError([{ path: '', code: 'LIMIT', message }], code, options);
}
