import { isObject, isThenable } from '../contract/objects';
import { abandon, abandonInside } from '../errors/failures';
import { SerializerError } from '../errors/serializer-error';
import { labelOf } from '../metadata/model';
import type { MemberModel } from '../metadata/model';
import type { Site } from '../plan/plan';
import { Backlog } from './backlog';
import { culpritAt, failure, pathTo } from './blame';
import { ColumnData } from './column-data';
import { HeldCopies } from './held-copies';
import { ListFacts } from './list-facts';
import { SideTable } from './side-table';
import { TransformInputs } from './transform-inputs';
import type { Call, Engine, Loader, Met, Origin, Output, Place, Written } from './walk-types';

/** How many levels are written by recursion. Deeper ones start afresh, so the stack's size limits nothing. */
const LEVELS_PER_STACK = 100;

/** The state of one call. Calls that run at the same time share none. */
export class Run {
  readonly maxNesting: number;
  objectsLeft: number;
  /** The nesting past which objects wait for a fresh stack. */
  stackLimit = LEVELS_PER_STACK;
  /** Whether promises are awaited, rather than refused. */
  awaits = false;
  loader: Loader | undefined = undefined;
  /** Kept only while the call has paths to check. */
  met: Met | undefined = undefined;
  /** Kept only for a visitor. */
  origins: Map<object, Origin> | undefined = undefined;
  /** The objects that a callback got from us already written. */
  written: WeakMap<object, 'root' | 'part'> | undefined = undefined;
  /** Absent until an entity is given to a transformer or a handler. */
  transformInputs: TransformInputs | undefined = undefined;
  /** Absent until something is loaded, or a callback gives a plain object. */
  heldCopies: HeldCopies | undefined = undefined;
  private columnData: ColumnData | undefined = undefined;
  private listFacts: ListFacts | undefined = undefined;
  /** Absent until something is put off. */
  backlog: Backlog | undefined = undefined;
  /** Absent until something is loaded. */
  sideTable: SideTable | undefined = undefined;

  constructor(
    readonly call: Call,
    readonly engine: Engine = call.engine,
  ) {
    this.maxNesting = call.limits.depth;
    this.objectsLeft = call.limits.objects;
  }

  get later(): Backlog {
    return (this.backlog ??= new Backlog());
  }

  get handedOver(): TransformInputs {
    return (this.transformInputs ??= new TransformInputs());
  }

  get copies(): HeldCopies {
    return (this.heldCopies ??= new HeldCopies(this.call.planner.world));
  }

  get storedData(): ColumnData {
    return (this.columnData ??= new ColumnData());
  }

  get lists(): ListFacts {
    return (this.listFacts ??= new ListFacts());
  }

  get loaded(): SideTable {
    return (this.sideTable ??= new SideTable());
  }

  /** An empty object of the result. */
  newOutput(): Output {
    const { isWatching, results } = this.call.planner.world.strictMode;
    return isWatching ? results.mark({}) : {};
  }

  /** Counts an object that is about to be written, at this nesting. */
  enter(nesting: number, site: Site, parent: Place): void {
    if (--this.objectsLeft < 0 || nesting > this.maxNesting) throw this.limitError(nesting, site, parent);
  }

  checkNesting(nesting: number, site: Site, parent: Place): void {
    if (nesting > this.maxNesting) throw this.limitError(nesting, site, parent);
  }

  limitError(nesting: number, site: Site, parent: Place): SerializerError {
    const { depth, objects } = this.call.limits;
    const where = site.member ? ` at ${labelOf(site.member)}` : '';
    const details = { path: pathTo(parent, site.member) };
    return nesting > depth
      ? new SerializerError(
          'LIMIT_DEPTH',
          `The result nests deeper than ${depth} levels${where}. Use @MaxDepth or maxDepth, or raise limits.depth.`,
          details,
        )
      : new SerializerError(
          'LIMIT_OBJECTS',
          `The result grows past ${objects} objects${where}. Show fewer relations, page or stream it, or raise limits.objects.`,
          details,
        );
  }

  /** Goes on with a value now, or once it has resolved. */
  when(
    value: unknown,
    place: Place,
    member: MemberModel | undefined,
    next: (value: unknown) => Written,
  ): Written {
    if (!isThenable(value)) return next(value);
    if (!this.awaits) {
      abandon(value);
      const message = `${culpritAt(place, member)} gave a promise. Use serializeAsync or stringifyAsync, which await it.`;
      throw new SerializerError('ASYNC_REQUIRED', message, { path: pathTo(place, member) });
    }
    return this.later.await(
      Promise.resolve(value).then(
        (resolved) => {
          abandonInside(resolved);
          return () => next(resolved);
        },
        (error: unknown) => Promise.reject(failure(error, place, member)),
      ),
    );
  }

  /** Goes on once the stack has unwound. */
  onFreshStack(nesting: number, next: () => Written): Written {
    const pending = this.later.pending();
    const resume = (): void => {
      this.stackLimit = nesting + LEVELS_PER_STACK;
      pending.resolve(next());
      this.stackLimit = LEVELS_PER_STACK;
    };
    this.later.gather('deep', -1, resume, (resumes) => resumes.forEach((each) => each()));
    return pending;
  }

  /** Applies `finish` to a written value now, or once nothing in it is pending. */
  afterwards(value: Written, finish: (value: Written) => Written): Written {
    return this.backlog && isObject(value) ? this.backlog.afterwards(value, finish) : finish(value);
  }
}
