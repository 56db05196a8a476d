import { identityOf, remember } from '../../contract/memo';
import { quote, suggest } from '../../errors/wording';
import { badPaths, tooMuch } from '../../exclusion/parse-paths';
import type { Path } from '../../exclusion/path-set';
import type { MemberPlan, ObjectPlan } from '../plan';
import { reachOf } from '../visibility/narrowing';

interface OutputKey {
  readonly key: string;
  readonly member?: MemberPlan;
  /** A condition, a strategy or a rule of its class may hide it from this very client, so no error offers it. */
  readonly guarded?: boolean;
}

/** `undefined` stands for keys that cannot be known. */
export type MaybeKey = OutputKey | undefined;

/** The plans of the objects that the start of a path leads to. After `*.*.*` they may be all of the model. */
interface Place {
  readonly plans: readonly ObjectPlan[];
  readonly steps: Map<string, Step<Place>>;
}

/** Where one name leads. It is `'unknowable'` if the keys there cannot be known, so that any rest of the path passes. */
type Step<To> = 'unknowable' | 'noSuchKey' | { readonly to: To; readonly isGuarded: boolean };

/**
 * How often one list may have a plan looked at. A plain path takes one look per name. Only a list that mixes hundreds
 * of wildcards with names, on a large model, gets this far.
 */
const MOST_LOOKS = 100_000;
/** The first look at a plan counts for this many, since the plan may have to be made. */
const FIRST_LOOK = 40;

/** Follows the output paths of one list. Each step is worked out once, however many paths and levels repeat it. */
export class PathFollower {
  private readonly places = new Map<string, Place>();
  private readonly ofPlans = new Map<
    ObjectPlan,
    { keys: MaybeKey[]; steps: Map<string, Step<ObjectPlan[]>> }
  >();
  private readonly start: Place;
  private looksLeft = MOST_LOOKS;

  constructor(
    private readonly option: string,
    roots: readonly ObjectPlan[],
    private readonly keysOf: (plan: ObjectPlan) => MaybeKey[],
  ) {
    this.start = this.placeOf(roots);
  }

  /** Throws if the path has a name that is not shown. */
  follow(path: Path): void {
    let place = this.start;
    let isBelowGuard = false;
    for (const name of path) {
      const { plans, steps } = place;
      const step = remember(steps, name, () => this.stepFromAll(plans, name));
      if (step === 'unknowable') return;
      if (step === 'noSuchKey') throw this.unknownName(name, path, plans, isBelowGuard);
      isBelowGuard ||= step.isGuarded;
      place = step.to;
    }
  }

  private placeOf(plans: readonly ObjectPlan[]): Place {
    const key = Float64Array.from(plans.map(identityOf)).sort().join();
    return remember(this.places, key, () => ({ plans, steps: new Map() }));
  }

  private stepFromAll(plans: readonly ObjectPlan[], name: string): Step<Place> {
    const below = new Set<ObjectPlan>();
    let [isFound, isGuarded] = [false, false];
    for (const plan of plans) {
      const step = this.stepFrom(plan, name);
      if (step === 'unknowable') return step;
      if (step === 'noSuchKey') continue;
      isFound = true;
      isGuarded ||= step.isGuarded;
      for (const each of step.to) below.add(each);
    }
    return isFound ? { to: this.placeOf([...below]), isGuarded } : 'noSuchKey';
  }

  private stepFrom(plan: ObjectPlan, name: string): Step<ObjectPlan[]> {
    this.looksLeft -= this.ofPlans.has(plan) ? 1 : FIRST_LOOK;
    if (this.looksLeft < 0) throw tooMuch(`${this.option} has too many wildcards to check. Use fewer.`);
    const { keys, steps } = remember(this.ofPlans, plan, () => ({
      keys: this.keysOf(plan),
      steps: new Map<string, Step<ObjectPlan[]>>(),
    }));
    return remember(steps, name, () => stepBy(name, keys));
  }

  private unknownName(name: string, path: Path, plans: readonly ObjectPlan[], isBelowGuard: boolean): Error {
    const keys = isBelowGuard ? [] : plans.flatMap((plan) => this.keysOf(plan));
    const offers = keys.flatMap((each) => (each && !each.guarded ? each.key : []));
    const advice = plans.length > 0 ? suggest(name, offers) : ' It leads into a value that has no fields.';
    const text = path.join('.');
    return badPaths(this.option, `${this.option} has an unknown name in ${quote(text)}.${advice}`, text);
  }
}

function stepBy(name: string, keys: readonly MaybeKey[]): Step<ObjectPlan[]> {
  const known = keys.filter((each) => each !== undefined);
  const matches = known.filter(({ key }) => name === '*' || key === name);
  if (known.length < keys.length || matches.some(({ member }) => !member || reachOf(member) === 'unknown'))
    return 'unknowable';
  if (matches.length === 0 && name !== '*') return 'noSuchKey';
  const leadingOn = matches.filter(({ member }) => member && reachOf(member) === 'class');
  return {
    to: leadingOn.flatMap(({ member }) => member?.valuePlan.plans() ?? []),
    isGuarded: leadingOn.some(({ guarded }) => guarded),
  };
}
