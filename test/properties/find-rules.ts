import * as lib from 'typeorm-serializer';
import { targetOf } from './find-mapping';
import { membersOf } from './find-model';

// Gives a model's entities their rules. Every callback reads one column, and its result depends on the value.

export const valueAt = (object, path) => path.split('.').reduce((value, name) => value?.[name], object);
export const textAt = (object, path) => `read ${JSON.stringify(valueAt(object, path))}`;

/** True for about two values in three. */
export const passes = (object, path) =>
  Buffer.from(textAt(object, path)).reduce((sum, byte) => sum + byte, 0) % 3 > 0;

/** Related rows as text that does not depend on their order. */
const titlesOf = (related) =>
  [related ?? []]
    .flat()
    .map((row) => textAt(row, 'title'))
    .sort()
    .join();

export function applyRules({ entities }) {
  for (const entity of entities) {
    for (const member of membersOf(entity)) {
      const decorators = decoratorsOf(member);
      if (decorators.length > 0)
        lib.annotate(targetOf(member.owner, member.subclass), { [member.name]: decorators });
    }
    for (const callback of entity.callbacks) addCallback(entity, callback);
  }
}

function decoratorsOf({ name, kind, rule: { kind: rule, path, declares } }) {
  const reads = declares ? { reads: [path] } : {};
  const declared = declares ? [lib.Reads(path)] : [];
  const textOf = kind === 'relation' ? titlesOf : (value) => JSON.stringify([value].flat().sort());
  return {
    none: () => [],
    expose: () => [lib.Expose()],
    exclude: () => [lib.Exclude()],
    group: () => [lib.Groups('more')],
    inline: () => [lib.Inline({ prefix: `${name}Has_` })],
    maxDepth: () => [lib.MaxDepth(2)],
    id: () => [lib.AsId()],
    toId: () => [lib.AsId({ toId: (row) => titlesOf(row) })],
    condition: () => [lib.Expose({ if: (object) => passes(object, path), ...reads })],
    transform: () => [
      lib.Transform((value, { object }) => textOf(value) + textAt(object, path)),
      ...declared,
    ],
  }[rule]();
}

function addCallback(entity, { kind, name, path, declares, needs }) {
  const reads = declares ? { reads: [path] } : {};
  const onClass = (decorator) => lib.annotate(targetOf(entity), {}, [decorator]);
  const virtual = (compute, more) => onClass(lib.VirtualProperty(name, compute, { ...reads, ...more }));
  const hook = (decorator, method) => {
    Object.defineProperty(entity.Class.prototype, name, { value: method });
    lib.annotate(entity.Class, { [name]: [decorator, ...(declares ? [lib.Reads(path)] : [])] });
  };
  // Without `reads`, a callback may look at the objects above its own.
  const above = ({ stack }) => (declares ? '' : textAt(stack[0], 'price'));

  if (kind === 'virtual') virtual((object, context) => textAt(object, path) + above(context));
  if (kind === 'batch') virtual({ batch: async (objects) => objects.map((each) => textAt(each, path)) });
  if (kind === 'needs')
    virtual((object, { get }) => textAt(object, path) + titlesOf(get(needs.path)), { needs: [needs.path] });
  if (kind === 'drop') onClass(lib.Exclude({ if: (object) => !passes(object, path), ...reads }));
  if (kind === 'preHook')
    hook(lib.PreSerialize(), function () {
      if (valueAt(this, path) === undefined) throw new Error(`The hook did not get ${path}.`);
    });
  if (kind === 'postHook')
    hook(lib.PostSerialize(), function (output) {
      output[name] = textAt(this, path);
    });
}
