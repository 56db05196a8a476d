import { remember } from '../contract/memo';
import { type Dictionary, isList, isObject, isScalarObject } from '../contract/objects';
import { isSerializerError } from '../errors/serializer-error';
import type { ClassModel } from '../metadata/model';
import type { Target } from '../orm/mapping/target';
import { isPartialRow } from '../orm/rows/partial-row';
import { isBuilder } from '../orm/typeorm/builder';
import { objectFrame } from './frame';
import type { Verdicts } from './relations/verdicts';
import type { Frame } from './run';
import { lacksVerdict } from './visible-rule';

// `context.serialize` and Nest's `type` cannot wait for the database. So the rows that they may meet are judged first.

/** For each object that a call has looked into, the round of questions that its rows went into. */
const rounds = new WeakMap<Verdicts, WeakMap<object, number>>();

/** Queues a question about each unjudged row that a value holds, at any depth. Gives whether it has to wait for one. */
export function holdsUnjudgedRows(value: object, model: ClassModel | undefined, parent: Frame): boolean {
  const verdicts = parent.run.verdicts as Verdicts;
  const seen = remember(rounds, verdicts, () => new WeakMap<object, number>());
  const queue: [unknown, Target | undefined][] = [[value, model?.target]];
  for (const [each, declared] of queue) {
    if (!isObject(each) || seen.has(each) || isScalarObject(each) || isPartialRow(each) || isBuilder(each))
      continue;
    seen.set(each, verdicts.round);
    try {
      for (const inner of isList(each)
        ? each.map((item) => [item, declared])
        : lookInto(each, declared, parent))
        queue.push(inner as [unknown, Target | undefined]);
    } catch (error) {
      // A mistake in a class is reported where that class is written, which it may never be.
      if (!isSerializerError(error)) throw error;
    }
  }
  return seen.get(value) === verdicts.round && verdicts.hasUnasked;
}

/** Queues the question about one object, and gives what it holds besides columns. It runs no getter. */
function lookInto(
  object: Dictionary,
  declared: Target | undefined,
  parent: Frame,
): [unknown, Target | undefined][] {
  const { root, world } = parent.run.call.planner;
  const own = world.resolver.ownModel(object);
  const model = own.hasRules || declared === undefined ? own : world.models.of(declared);
  const copied = !model.mapping && world.strictMode.isOn ? world.copyDetector.entitiesOf(object) : [];
  for (const each of [model, ...copied])
    if (each.hasRules)
      lacksVerdict(objectFrame(root.scope.idPlanOf(each).reference, object, object, root, parent, 0));

  // The instance of another class, such as a service, may lead anywhere.
  if (!model.hasRules && own.class !== Object) return [];
  return Object.keys(object).flatMap((key): [unknown, Target | undefined][] => {
    const held: unknown = Object.getOwnPropertyDescriptor(object, key)?.value;
    if (!isObject(held)) return [];
    const member = (copied[0] ?? model).properties.find(
      ({ name, lazy }) => name === key || lazy?.value === key,
    );
    return member?.column ? [] : [[held, member?.type]];
  });
}
