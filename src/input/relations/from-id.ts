import { isPlainObject, isThenable } from '../../contract/objects';
import type { Dictionary } from '../../contract/objects';
import { labelOf } from '../../metadata/model';
import { textOfId } from '../../orm/mapping/id-text';
import { callbackError, runCallback } from '../../runtime/callback-errors';
import type { ObjectFrame } from '../../runtime/run';
import { asyncRequired, NOT_YET } from '../answers';
import type { Answers } from '../answers';
import type { InputField } from '../input-plan';
import { Fault, NOT_FOUND } from '../values/fault';
import { bodyWithKey, primaryKeyOf, referenceTo } from './ids';
import type { PrimaryKey } from './ids';
import { isSameId } from './nested-rows';

/** What is needed to call the `fromId` or `toId` of one object's relation. */
export interface IdCall {
  readonly field: InputField;
  readonly owner: ObjectFrame;
  readonly answers: Answers;
}

/**
 * The row that `fromId` gives for an id. `undefined` while that is a promise: the input is read again once it
 * resolves.
 */
export function askFromId(id: unknown, idCall: IdCall): Dictionary | Fault | undefined {
  const { field, owner } = idCall;
  const answer = ask('fromId', textOfId([typeof id, id]), idCall, () => field.ids?.fromId?.(id, owner));
  if (answer === NOT_YET) return undefined;
  const model = field.target();
  const key = Number.isNaN(answer) ? undefined : primaryKeyOf(answer, model);
  if (!key) return NOT_FOUND;
  return model.class && answer instanceof model.class ? (answer as Dictionary) : referenceTo(model, key);
}

/**
 * Whether a client could have named this row through the relation: its id is written as in the output, and `fromId`
 * must give the same row for it. It is false while either callback's promise is pending. In a synchronous call the
 * row holds only its primary key.
 */
export function fromIdAllows(row: Dictionary, idCall: IdCall): boolean {
  const { field, owner } = idCall;
  const key = primaryKeyOf(row, field.target()) as PrimaryKey;
  const id = field.ids?.toId ? askToId(row, key, idCall) : plainId(key, field);
  if (id === NOT_YET) return false;
  const written = owner.run.engine.writeValue(
    id,
    owner.plan.scope.standaloneValuePlan(field.member.name),
    owner,
    0,
  );
  if (written === undefined || written === null) return false;
  const given = askFromId(written, idCall);
  return (
    given !== undefined &&
    !(given instanceof Fault) &&
    isSameId(key, primaryKeyOf(given, field.target()), field)
  );
}

function plainId(key: PrimaryKey, field: InputField): unknown {
  return key.length === 1 ? key[0] : bodyWithKey(undefined, key, field);
}

function askToId(row: Dictionary, key: PrimaryKey, idCall: IdCall): unknown {
  const { field, owner, answers } = idCall;
  return ask('toId', textOfId(key, field.target().key), idCall, () =>
    field.ids?.toId?.(answers.isAsync ? row : withOnlyId(row, field), owner),
  );
}

/**
 * Wraps a row that has only its primary key. If `toId` reads anything else, such as a slug, it throws rather than
 * let an id be made of `undefined`.
 */
function withOnlyId(reference: Dictionary, field: InputField): Dictionary {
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
      return isPlainObject(value) ? withOnlyId(value, field) : value;
    },
  });
}

function ask(
  name: 'fromId' | 'toId',
  subject: string,
  { field, owner, answers }: IdCall,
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
  if (answer === NOT_YET && !answers.isAsync) throw asyncRequired(`The ${name} of ${labelOf(field.member)}`);
  return answer;
}
