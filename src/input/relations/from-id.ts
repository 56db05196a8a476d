import { isPlainObject, isThenable, setValueAt } from '../../contract/objects';
import type { Dictionary } from '../../contract/objects';
import { labelOf } from '../../metadata/model';
import { textOfId } from '../../orm/mapping/id-text';
import { callbackError, runCallback } from '../../runtime/callback-errors';
import type { ObjectFrame } from '../../runtime/run';
import { asyncRequired, LATER } from '../answers';
import type { Answers } from '../answers';
import type { InputField } from '../input-plan';
import { Fault, NOT_FOUND } from '../values/fault';
import { keyOf, referenceTo } from './ids';
import type { Key } from './ids';
import { isSameKey } from './nested-rows';

/** A relation of one object, which has a `fromId`. */
export interface Asker {
  readonly field: InputField;
  readonly owner: ObjectFrame;
  readonly answers: Answers;
}

/** The row that `fromId` gives. Nothing while that is a promise: the input is read again once it has resolved. */
export function askFromId(id: unknown, asker: Asker): Dictionary | Fault | undefined {
  const { field, owner } = asker;
  const answer = ask('fromId', textOfId([typeof id, id]), asker, () => field.ids?.fromId?.(id, owner));
  if (answer === LATER) return undefined;
  const model = field.target();
  const key = Number.isNaN(answer) ? undefined : keyOf(answer, model);
  if (!key) return NOT_FOUND;
  return model.class && answer instanceof model.class ? (answer as Dictionary) : referenceTo(model, key);
}

/**
 * Whether `fromId` gives this very row for the id that a client would have to send for it. It is false, for now,
 * while an answer is a promise. In a synchronous call the row holds only its key.
 */
export function fromIdAllows(row: Dictionary, asker: Asker): boolean {
  const { field, owner } = asker;
  const key = keyOf(row, field.target()) as Key;
  const id = field.ids?.toId ? askToId(row, key, asker) : plainId(key, field);
  if (id === LATER) return false;
  const written = owner.run.engine.writeValue(
    id,
    owner.plan.scope.standaloneValuePlan(field.member.name),
    owner,
    0,
  );
  if (written === undefined || written === null) return false;
  const given = askFromId(written, asker);
  return (
    given !== undefined && !(given instanceof Fault) && isSameKey(key, keyOf(given, field.target()), field)
  );
}

function plainId(key: Key, field: InputField): unknown {
  if (key.length === 1) return key[0];
  const id: Dictionary = {};
  const { parts } = field.scope().idPlanOf(field.target());
  parts.forEach(({ outputPath }, index) => setValueAt(id, outputPath, key[index]));
  return id;
}

function askToId(row: Dictionary, key: Key, asker: Asker): unknown {
  const { field, owner, answers } = asker;
  return ask('toId', textOfId(key, field.target().key), asker, () =>
    field.ids?.toId?.(answers.isAsync ? row : onlyKey(row, field), owner),
  );
}

/** Stops a `toId` that reads more than the key, such as a slug, from making an id out of `undefined`. */
function onlyKey(reference: Dictionary, field: InputField): Dictionary {
  const isRelation = (name: string): boolean =>
    field.target().mapping?.relations.some((relation) => relation.name === name) ?? false;
  return new Proxy(reference, {
    get(target, name, receiver): unknown {
      if (typeof name === 'string' && (!(name in target) || isRelation(name)))
        throw asyncRequired(
          `The toId of ${labelOf(field.member)}`,
          `reads ${name}, so its row must be loaded`,
        );
      const value: unknown = Reflect.get(target, name, receiver);
      return isPlainObject(value) ? onlyKey(value, field) : value;
    },
  });
}

function ask(
  name: 'fromId' | 'toId',
  subject: string,
  { field, owner, answers }: Asker,
  call: () => unknown,
): unknown {
  const answer = answers.ask(name, field, subject, () => {
    const given = runCallback(owner, field.member, call);
    return isThenable(given)
      ? Promise.resolve(given).catch((error: unknown) =>
          Promise.reject(callbackError(error, owner, field.member)),
        )
      : given;
  });
  if (answer === LATER && !answers.isAsync) throw asyncRequired(`The ${name} of ${labelOf(field.member)}`);
  return answer;
}
