import type { Context } from '../contract/context';
import type { Dictionary } from '../contract/objects';
import type { Untyped, Version } from '../contract/types';
import { outputPlaceBelow } from '../plan/output-place';
import type { OutputPlace } from '../plan/output-place';
import type { ObjectPlan, Site } from '../plan/plan';
import { ownerOf } from './holder';
import { readRelated } from './related';
import type { Run } from './run';
import type { ObjectPlace, Place } from './walk-types';

/** A frame never changes, so an async callback may keep it. What is costly to know is worked out on demand. */
export class Frame implements Place {
  constructor(
    readonly run: Run,
    readonly parent: Place | undefined,
    readonly object: Untyped,
    readonly source: unknown,
    readonly site: Site | undefined,
    readonly plan: ObjectPlan | undefined,
    readonly nesting: number,
  ) {}

  get data(): unknown {
    return this.run.call.data;
  }

  get version(): Version | undefined {
    return this.run.call.planner.options.version?.version;
  }

  get groups(): readonly string[] {
    const owner = ownerOf(this);
    return (owner?.run === this.run ? owner.plan.scope : this.run.call.planner.root.scope).groups.groups;
  }

  get depth(): number {
    return hopsTo(this);
  }

  get path(): string[] {
    return lineOf(this).flatMap(({ site }) => site?.member?.name ?? []);
  }

  get outputPath(): string[] {
    return outputPlaceOf(this).outputPath as string[];
  }

  get keyPrefix(): string {
    return outputPlaceOf(this).keyPrefix;
  }

  get stack(): unknown[] {
    return lineOf(this)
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

/** The place above a call's roots. A call from inside a callback stands `within` that callback's place. */
export function rootFrame(run: Run, within?: Place): Place {
  return new Frame(run, within, within?.object, undefined, undefined, undefined, within?.nesting ?? 0);
}

export function objectFrame(
  plan: ObjectPlan,
  object: Dictionary,
  source: unknown,
  site: Site,
  parent: Place,
  nesting: number,
): ObjectPlace {
  return new Frame(parent.run, parent, object, source, site, plan, nesting) as ObjectPlace;
}

/** A frame that adds nothing to the path: it only marks that `source` is being written. */
export function markFrame(source: unknown, parent: Place, nesting: number): Place {
  return new Frame(parent.run, parent, parent.object, source, undefined, undefined, nesting);
}

function outputPlaceOf(last: Place): OutputPlace {
  return lineOf(last).reduce((above, { site }) => (site ? outputPlaceBelow(above, site) : above), {
    outputPath: [],
    keyPrefix: '',
  } as OutputPlace);
}

function hopsTo(last: Place): number {
  let hops = 0;
  for (let place: Place | undefined = last; place; place = place.parent) if (place.site?.hop) hops++;
  return hops;
}

/** The places from the root down to this one. */
function lineOf(last: Place): Place[] {
  const line: Place[] = [];
  for (let place: Place | undefined = last; place; place = place.parent) line.push(place);
  return line.reverse();
}
