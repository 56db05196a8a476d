import { types } from 'node:util';
import type { Compute, Context, Transformer } from '../contract/context';
import type { Untyped } from '../contract/types';
import type { IdOptions } from '../decorators/rules';
import { ByClass } from './by-class';

/** Called before an object is written. */
export type PreSerializeListener<T = Untyped> = (object: T, context: Context) => unknown;

/**
 * Called once an object is written. It may add, change and remove keys of `output`. A promise that it returns is
 * awaited, and any other result is ignored.
 */
export type PostSerializeListener<T = Untyped> = (
  output: Record<string, Untyped>,
  object: T,
  context: Context,
) => unknown;

/** What the user has registered on one serializer: handlers, listeners and transformers. */
export class Registry {
  /**
   * Keyed by prototype rather than by class, since the prototypes of libraries such as decimal.js have no
   * `constructor`.
   */
  readonly handlers = new Map<unknown, Compute>();
  readonly relationHandlers = new ByClass<IdOptions>();
  readonly preSerialize = new ByClass<PreSerializeListener>();
  readonly postSerialize = new ByClass<PostSerializeListener>();
  readonly transformers = new Map<string, Transformer>();

  get handlesPrimitives(): boolean {
    return [String, Number, Boolean, BigInt].some(({ prototype }) => this.handlers.has(prototype));
  }

  get handlesScalars(): boolean {
    return this.handlesPrimitives || this.handlers.has(Date.prototype);
  }

  /** The handler of a value's class, or of its nearest ancestor that has one. */
  handlerOf(value: unknown): Compute | undefined {
    if (this.handlers.size === 0) return undefined;
    return (
      this.handlerAt(Object.getPrototypeOf(value)) ??
      (types.isDate(value) ? this.handlers.get(Date.prototype) : undefined)
    );
  }

  handlerAt(prototype: unknown): Compute | undefined {
    if (prototype === null || prototype === undefined) return undefined;
    return this.handlers.get(prototype) ?? this.handlerAt(Object.getPrototypeOf(prototype));
  }
}
