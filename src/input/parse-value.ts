import { type Dictionary, isThenable } from '../contract/objects';
import { InputError } from '../errors/input-error';
import { isSerializerError } from '../errors/serializer-error';
import { labelOf } from '../metadata/model';
import { NOT_YET, asyncRequired } from './answers';
import { type Draft, InputPass, type InputPath, textOfPath } from './input-pass';
import type { InputField } from './input-plan';
import { typedValue } from './text/typed-input';
import { Fault } from './values/fault';

/** Stands for a value that its member's parser refused, or has not given yet. */
export const UNPARSED = Symbol('unparsed');

const UNREADABLE = new Fault('FORMAT', 'Is not in a form that can be read.');

class Refusal {
  constructor(readonly error: unknown) {}
}

/** Runs a member's `@Parse`, once for each place in the input. If it throws, that becomes an issue. */
export function parseValue(
  field: InputField,
  body: Dictionary,
  value: unknown,
  { frame }: Draft,
  at: InputPath,
  pass: InputPass,
): unknown {
  const { answers, reading } = pass;
  const parsed = answers.ask('parse', field, textOfPath(at), () => {
    try {
      const result = field.steps.reduce<unknown>(
        (given, step) =>
          isThenable(given) ? given.then((each) => step(each, frame, body)) : step(given, frame, body),
        value,
      );
      return isThenable(result)
        ? Promise.resolve(result).catch((error: unknown) => new Refusal(error))
        : result;
    } catch (error) {
      return new Refusal(error);
    }
  });
  if (parsed === NOT_YET && !answers.isAsync) throw asyncRequired(`The parser of ${labelOf(field.member)}`);
  if (parsed instanceof Refusal) report(parsed.error, at, pass);
  if (parsed === NOT_YET || parsed instanceof Refusal) return UNPARSED;
  // A parser such as `trim` gives text again, which has still to become the column's type.
  return reading.syntax && parsed !== undefined
    ? typedValue(parsed, field, reading.syntax.afterParsing)
    : parsed;
}

function report(error: unknown, at: InputPath, pass: InputPass): void {
  const issues = isSerializerError(error) ? (error as Partial<InputError>).issues : undefined;
  for (const issue of issues ?? [])
    pass.add({ ...issue, path: textOfPath(at, issue.path ? [issue.path] : []) });
  if (issues?.length) return;
  pass.causes.push(error);
  pass.report(at, UNREADABLE);
}
