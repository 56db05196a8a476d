import type { Context } from '../contract/context';
import type { Dictionary } from '../contract/objects';
import type { Untyped, Version } from '../contract/types';
import { keyPositionBelow } from '../plan/key-position';
import type { KeyPosition } from '../plan/key-position';
import type { ObjectPlan, ValuePlan } from '../plan/plan';
import { readRelated } from './relations/related';
import { nearestObjectFrame } from './relations/relation-owner';
import type { Frame, ObjectFrame, Run } from './run';

/** A frame never changes, so an async callback may keep it. What is costly to know is worked out on demand. */
export class LinkedFrame implements Frame {
  constructor(
    readonly run: Run,
    readonly parent: Frame | undefined,
    readonly object: Untyped,
    readonly source: unknown,
    readonly valuePlan: ValuePlan | undefined,
    readonly plan: ObjectPlan | undefined,
    readonly nesting: number,
  ) {}

  get data(): unknown {
    return this.run.call.data;
  }

  get manager(): Context['manager'] {
    return this.run.call.manager;
  }

  get version(): Version | undefined {
    return this.run.call.planner.options.version?.version;
  }

  get groups(): readonly string[] {
    const owner = nearestObjectFrame(this);
    return (owner?.run === this.run ? owner.plan.scope : this.run.call.planner.root.scope).groups.groups;
  }

  get depth(): number {
    return hopsTo(this);
  }

  get path(): string[] {
    return framesTo(this).flatMap(({ valuePlan }) => valuePlan?.member?.name ?? []);
  }

  get outputPath(): string[] {
    return keyPositionOf(this).outputPath as string[];
  }

  get keyPrefix(): string {
    return keyPositionOf(this).keyPrefix;
  }

  get stack(): unknown[] {
    return framesTo(this)
      .filter(({ plan }) => plan)
      .map(({ object }): unknown => object)
      .slice(0, -1);
  }

  // These two are properties rather than methods so that a callback can destructure them.
  get get(): Context['get'] {
    return (path, object) => readRelated(this, path, object);
  }

  get serialize(): Context['serialize'] {
    return (value, how) => this.run.call.serializeWithin(this, value, how);
  }
}

/** The frame above a call's root values. For `context.serialize`, `within` is the frame of the calling callback. */
export function rootFrame(run: Run, within?: Frame): Frame {
  return new LinkedFrame(run, within, within?.object, undefined, undefined, undefined, within?.nesting ?? 0);
}

export function objectFrame(
  plan: ObjectPlan,
  object: Dictionary,
  source: unknown,
  valuePlan: ValuePlan,
  parent: Frame,
  nesting: number,
): ObjectFrame {
  return new LinkedFrame(parent.run, parent, object, source, valuePlan, plan, nesting) as ObjectFrame;
}

/** A frame that adds nothing to the path: it only marks that `source` is being written. */
export function cycleMarkerFrame(source: unknown, parent: Frame, nesting: number): Frame {
  return new LinkedFrame(parent.run, parent, parent.object, source, undefined, undefined, nesting);
}

function keyPositionOf(last: Frame): KeyPosition {
  return framesTo(last).reduce(
    (above, { valuePlan }) => (valuePlan ? keyPositionBelow(above, valuePlan) : above),
    {
      outputPath: [],
      keyPrefix: '',
    } as KeyPosition,
  );
}

/** The length of `frame.path`, without the cost of making that list. */
export function pathLengthOf(last: Frame): number {
  let length = 0;
  for (let current: Frame | undefined = last; current; current = current.parent)
    if (current.valuePlan?.member) length++;
  return length;
}

/** How many relations were followed to reach this frame. */
function hopsTo(last: Frame): number {
  let hops = 0;
  for (let current: Frame | undefined = last; current; current = current.parent)
    if (current.valuePlan?.hop) hops++;
  return hops;
}

/** The frames from the root down to this one. */
function framesTo(last: Frame): Frame[] {
  const frames: Frame[] = [];
  for (let current: Frame | undefined = last; current; current = current.parent) frames.push(current);
  return frames.reverse();
}
