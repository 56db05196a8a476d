import { setKey } from '../contract/objects';
import type { ObjectPlan } from '../plan/plan';
import type { Run } from './run';
import type { Origin, Output, Written } from './walk-types';

export function put(output: Output, key: string, value: Written): void {
  if (value !== undefined) setKey(output, key, value);
}

/** A new object of the same origin, without the keys that are dropped. */
export function mapOutput(
  from: Record<string, unknown>,
  run: Run,
  write: (value: unknown, key: string) => Written,
): Output {
  const output = run.newOutput();
  for (const key of Object.keys(from)) put(output, key, write(from[key], key));
  const origin = run.origins?.get(from);
  if (origin) run.origins?.set(output, origin);
  return output;
}

export function originOf({ model, members, planKey }: ObjectPlan, output: Output): Origin {
  const own = Object.keys(output).flatMap((key) => planKey?.(key) ?? []);
  return { model, members: new Map([...own, ...members].map(({ key, member }) => [key, member])) };
}
