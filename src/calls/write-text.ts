import type { Json } from '../contract/types';
import { callbackFailed } from '../errors/failures';
import { navigator } from '../navigator/navigator';
import { Run } from '../runtime/run';
import type { Formats } from '../visitors/formats';
import type { ResolvedCall } from './calls';

/** A call that gives text: the run to walk with, and what turns its result into the text. */
export interface TextCall {
  readonly run: Run;
  readonly textOf: (result: Json) => string;
}

/** The compiler only makes plain data, so any format but JSON is written by the navigator. */
export function textCallOf(call: ResolvedCall, formats: Formats): TextCall {
  const visitor = formats.visitorOf(call.options.format ?? 'json', call.plainVisitor);
  if (!visitor) return { run: new Run(call), textOf: jsonTextOf };
  return { run: new Run(call, navigator, visitor), textOf: (result) => visitor.finish(result) };
}

function jsonTextOf(result: Json): string {
  try {
    return JSON.stringify(result);
  } catch (error) {
    throw callbackFailed(error, 'The format "json"');
  }
}
