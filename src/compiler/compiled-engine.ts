import { remember } from '../contract/memo';
import { isObject, isPlainObject, isThenable } from '../contract/objects';
import type { Dictionary } from '../contract/objects';
import { navigator } from '../navigator/navigator';
import { writeObject } from '../navigator/write-object';
import { planAt, writeValue } from '../navigator/write-value';
import { classPrototypeOf } from '../orm/rows/partial-row';
import { BYTES } from '../plan/bytes';
import type { ObjectPlan, Planner, ValuePlan } from '../plan/plan';
import type { Engine, Frame, ObjectFrame } from '../runtime/run';
import type { Output, Written } from '../visitors/written';
import { compileIdWriter } from './compile-id';
import { compileMembers, compileWriter } from './compile-object';
import type { FindWriter } from './link';
import type { Writer } from './writer';

const engines = new WeakMap<Planner, CompiledEngine>();

/** Runs the plans of one planner as generated functions, each made on first use. */
export class CompiledEngine implements Engine {
  readonly writeValue = writeValue;
  private readonly writers: Writer[] = [];
  private readonly bodies: ((frame: ObjectFrame) => Output)[] = [];
  private readonly idWriters = new WeakMap<ValuePlan, WeakMap<object, { writer: Writer | undefined }>>();

  private readonly rootWriters = new WeakMap<object, Writer | null>();

  private constructor(private readonly planner: Planner) {}

  static of(planner: Planner): CompiledEngine {
    return remember(engines, planner, () => new CompiledEngine(planner));
  }

  /** Remembers the writer of each root class, since finding it costs more than writing one entity. */
  writeRoot(value: unknown, valuePlan: ValuePlan, root: Frame, nesting: number): Written {
    const prototype = isObject(value) ? (Object.getPrototypeOf(value) as object | null) : null;
    if (!prototype) return writeValue(value, valuePlan, root, nesting);
    const object = value as Dictionary;
    const writer = this.rootWriters.get(prototype);
    if (writer) return writer.one(object, valuePlan, root, nesting);

    const written = writeValue(object, valuePlan, root, nesting);
    if (writer === undefined) {
      const { hasRules } = valuePlan.scope.planner.world.resolver.ownModel(object);
      this.rootWriters.set(
        prototype,
        (hasRules ? this.findWriter(object, valuePlan, root) : undefined) ?? null,
      );
    }
    return written;
  }

  writeInstance(
    plan: ObjectPlan,
    object: Dictionary,
    valuePlan: ValuePlan,
    parent: Frame,
    nesting: number,
  ): Written {
    if (plan.model.class === undefined) return writeObject(plan, object, object, valuePlan, parent, nesting);
    return this.writerOf(plan).one(object, valuePlan, parent, nesting);
  }

  writeMembers(frame: ObjectFrame): Output {
    const { plan } = frame;
    const engine = this.engineOf(plan);
    return (engine.bodies[plan.index] ??= engine.compile(plan, compileMembers))(frame);
  }

  writeItems(items: readonly unknown[], valuePlan: ValuePlan, parent: Frame, nesting: number): Written {
    const [first] = items;
    const writer = isObject(first) ? this.findWriter(first, valuePlan, parent) : undefined;
    return writer
      ? writer.list(items, valuePlan, parent, nesting)
      : navigator.writeItems(items, valuePlan, parent, nesting);
  }

  private writerOf(plan: ObjectPlan): Writer {
    const engine = this.engineOf(plan);
    return (engine.writers[plan.index] ??= engine.compile(plan, compileWriter));
  }

  /** A call with a client's lists also meets plans of the shared planner, whose code is shared as they are. */
  private engineOf({ scope: { planner } }: ObjectPlan): CompiledEngine {
    return planner === this.planner ? this : CompiledEngine.of(planner);
  }

  private compile<T>(plan: ObjectPlan, generate: (plan: ObjectPlan, findWriter: FindWriter) => T): T {
    this.planner.grow(plan.members.length * BYTES.compiledMember);
    return generate(plan, this.findWriter);
  }

  /** The compiled writer for a value's class. There is none if more than the class decides how the value is written. */
  private readonly findWriter: FindWriter = (value, valuePlan, parent) => {
    if (valuePlan.dependsOnOwner || isPlainObject(value) || isThenable(value)) return undefined;
    const model = valuePlan.modelOf(value, undefined);
    if (!model || model.otherClasses.length > 0 || model.class?.prototype !== classPrototypeOf(value))
      return undefined;

    // Strict mode looks at the keys of each DTO, to see whether it was filled from an entity.
    if (!model.mapping && valuePlan.scope.planner.world.strictMode.isOn) return undefined;
    if (valuePlan.form.kind === 'object') {
      const plan = planAt(value, model, valuePlan, parent);
      return valuePlan.path && plan.decisions.length === 0 ? undefined : this.writerOf(plan);
    }
    if (valuePlan.path || valuePlan.form.kind !== 'id') return undefined;
    const ofValuePlan = remember(
      this.idWriters,
      valuePlan,
      () => new WeakMap<object, { writer: Writer | undefined }>(),
    );
    return remember(ofValuePlan, model, () => ({
      writer: compileIdWriter(valuePlan.form, valuePlan.scope.idPlanOf(model), valuePlan),
    })).writer;
  };
}
