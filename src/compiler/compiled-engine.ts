import { remember } from '../contract/memo';
import { isObject, isPlainObject, isThenable } from '../contract/objects';
import type { Dictionary } from '../contract/objects';
import { navigator } from '../navigator/navigator';
import type { Engine, ObjectPlace, Output, Place, Written } from '../navigator/walk-types';
import { writeObject } from '../navigator/write-object';
import { planAt, writeValue } from '../navigator/write-value';
import type { ObjectPlan, Site } from '../plan/plan';
import { compileIdWriter } from './compile-id';
import { compileMembers, compileWriter } from './compile-object';
import type { FindWriter } from './link';
import type { Writer } from './writer';

/** Runs the plans of one planner as generated functions, each made on first use. */
export class CompiledEngine implements Engine {
  readonly writeValue = writeValue;
  private readonly writers: Writer[] = [];
  private readonly bodies: ((frame: ObjectPlace) => Output)[] = [];
  private readonly idWriters = new WeakMap<Site, WeakMap<object, { writer: Writer | undefined }>>();

  writeInstance(plan: ObjectPlan, object: Dictionary, site: Site, parent: Place, nesting: number): Written {
    if (plan.model.class === undefined) return writeObject(plan, object, object, site, parent, nesting);
    return this.writerOf(plan).one(object, site, parent, nesting);
  }

  writeMembers(frame: ObjectPlace): Output {
    return (this.bodies[frame.plan.index] ??= compileMembers(frame.plan, this.findWriter))(frame);
  }

  writeItems(items: readonly unknown[], site: Site, parent: Place, nesting: number): Written[] {
    const [first] = items;
    const writer = isObject(first) ? this.findWriter(first, site, parent) : undefined;
    return writer
      ? writer.list(items, site, parent, nesting)
      : navigator.writeItems(items, site, parent, nesting);
  }

  private writerOf(plan: ObjectPlan): Writer {
    return (this.writers[plan.index] ??= compileWriter(plan, this.findWriter));
  }

  /** The writer for a value's class at a site, if the class alone says how such a value is written there. */
  private readonly findWriter: FindWriter = (value, site, parent) => {
    if (site.dependsOnOwner || isPlainObject(value) || isThenable(value)) return undefined;
    const model = site.modelOf(value, undefined);
    if (!model || model.rivals.length > 0 || model.class?.prototype !== Object.getPrototypeOf(value))
      return undefined;

    // Strict mode looks at the keys of each DTO, to see whether it was filled from an entity.
    if (!model.mapping && site.scope.planner.world.strictMode.isOn) return undefined;
    if (site.form.kind === 'object') {
      const plan = planAt(value, model, site, parent);
      return site.path && plan.decisions.length === 0 ? undefined : this.writerOf(plan);
    }
    if (site.path || site.form.kind !== 'id') return undefined;
    const ofSite = remember(
      this.idWriters,
      site,
      () => new WeakMap<object, { writer: Writer | undefined }>(),
    );
    return remember(ofSite, model, () => ({
      writer: compileIdWriter(site.form, site.scope.keyPlanOf(model), site),
    })).writer;
  };
}
