import { types } from 'node:util';
import { isPlainObject } from '../../contract/objects';
import { invalidOption } from '../../errors/serializer-error';
import { quote } from '../../errors/wording';
import { navigator } from '../../navigator/navigator';
import { walk } from '../../navigator/walk';
import { Run } from '../../runtime/run';
import type { Pass, Encoding, Format } from '../../visitors/encoder';
import { Formats } from '../../visitors/formats';
import type { ResolvedCall } from '../options/calls';
import { rowsIn } from './rows';
import { walkLoading } from './run-async';

export function stringify(value: unknown, call: ResolvedCall, how: unknown, formats: Formats): string {
  const pass = passOf(call, how, formats);
  return pass.textOf(walk(runOf(call, pass), value), () => rowsIn(value, call));
}

export async function stringifyAsync(
  value: unknown,
  call: ResolvedCall,
  how: unknown,
  formats: Formats,
): Promise<string> {
  const pass = passOf(call, how, formats);
  const result = await walkLoading(runOf(call, pass), value);
  const awaited: unknown = types.isPromise(value) ? await value : value;
  return pass.textOf(result, () => rowsIn(awaited, call));
}

function passOf(call: ResolvedCall, how: unknown, formats: Formats): Pass {
  const name = call.options.format ?? 'json';
  const format = formats.get(name);
  refuseIdleOptions(how, name, format);
  return format.whole(encodingOf(call));
}

/** The compiler only makes plain data, so a format with a visitor is written by the navigator. */
export function runOf(call: ResolvedCall, pass: Pass | undefined): Run {
  return pass?.visitor ? new Run(call, navigator, pass.visitor) : new Run(call);
}

export function encodingOf({ options: { indent = 0, csv = {} }, plainVisitor }: ResolvedCall): Encoding {
  return { indent: typeof indent === 'string' ? indent : ' '.repeat(indent), csv, plainVisitor };
}

/** A call's own `indent` or `csv` must have an effect. Those of the settings serve only the formats that have them. */
export function refuseIdleOptions(how: unknown, name: string, format: Format | undefined): void {
  if (!isPlainObject(how)) return;
  for (const option of ['indent', 'csv']) {
    if (how[option] && option !== format?.option)
      throw invalidOption(
        `The format ${quote(name)} has no use for the option "${option}". As a setting, it applies wherever it can.`,
      );
  }
}
