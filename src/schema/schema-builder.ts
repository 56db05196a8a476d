import type { SerializeOptions } from '../contract/context';
import { ANY, type JsonSchema, NULL, type SchemaParts, union } from '../contract/json-schema';
import { remember } from '../contract/memo';
import { setKey } from '../contract/objects';
import type { Target } from '../orm/mapping/target';
import type { MemberPlan, ObjectPlan } from '../plan/plan';
import { plansOf } from '../plan/plans-of';
import type { RelationStep } from '../plan/visibility/relations';
import { freeName } from './definition-names';
import { ancestorsByPlan } from './plan-graph';
import { isAlwaysWritten } from './required';
import { isAlwaysLoaded, type RouteOptions } from './route-relations';
import { type Stop, Stops } from './stops';
import { hasKnownKeys, ValueSchemas } from './value-schemas';

interface Keys {
  readonly properties: Record<string, JsonSchema>;
  readonly required: string[];
  open: boolean;
}

/**
 * Builds the schema of what plans write. Each object plan becomes a named definition. `$ref` holds just that name,
 * until `asJsonSchema` or `asOpenApi` puts the definitions in their places.
 */
export class SchemaBuilder implements SchemaParts {
  readonly definitions = new Map<string, JsonSchema>();
  readonly root: JsonSchema;
  private readonly names = new Map<Stop, string>();
  private readonly stops: Stops;
  private readonly ancestors: Map<ObjectPlan, Set<Target>>;

  /** @param route If given, the schema has only the relations that an async call writes. */
  constructor(
    roots: readonly ObjectPlan[],
    private readonly onCycle: SerializeOptions['onCycle'],
    private readonly route?: RouteOptions,
  ) {
    this.stops = new Stops(roots, route);
    this.ancestors = ancestorsByPlan(roots);
    const mayDrop = roots.some((plan) => plan.mayDrop);
    this.root = union(...this.objectsOf(roots, undefined), ...(mayDrop && !route ? [NULL] : []));
    // Describing one plan names others, and a map's iterator visits those too.
    for (const [stop, name] of this.names) this.definitions.set(name, this.objectSchema(stop));
  }

  private objectsOf(plans: readonly ObjectPlan[], via: RelationStep | undefined): JsonSchema[] {
    return plans
      .filter(({ veto }) => veto === undefined)
      .map((plan) => {
        if (plan.handler || plan.layout === 'toJson') return ANY;
        const stop = this.stops.of(plan, via);
        if (plan.layout === 'step')
          return union(...plan.members.map((member) => this.memberSchema(member, stop)));
        return { $ref: remember(this.names, stop, () => freeName(plan.model.name, this.names.values())) };
      });
  }

  private objectSchema(stop: Stop): JsonSchema {
    const keys: Keys = { properties: {}, required: [], open: false };
    this.collect(stop, keys, '', true, []);
    const { properties, required, open } = keys;
    return {
      type: 'object',
      title: stop.plan.model.name,
      ...(required.length > 0 && { required }),
      additionalProperties: open,
      properties,
    };
  }

  /**
   * Adds the keys of a plan to `keys`, and those of the objects that it inlines.
   * @param isCertain Whether the object is always there, so that its keys can be required.
   * @param inlining The plans that this one is being inlined into.
   */
  private collect(
    stop: Stop,
    keys: Keys,
    prefix: string,
    isCertain: boolean,
    inlining: readonly ObjectPlan[],
  ): void {
    const { plan } = stop;
    // A hook may add, change and remove any key. So no key is required and any value is allowed, but the usual
    // schemas are still listed for the reader.
    const isHooked = [plan, ...inlining].some(({ postHooks }) => postHooks.length > 0);
    keys.open ||= isHooked || plan.planOwnProperty !== undefined;
    for (const member of this.stops.membersAt(stop)) {
      const isRequired =
        isCertain && !isHooked && (isAlwaysWritten(member, plan) || this.isLoaded(member, stop));
      if (member.inlinePrefix === undefined) {
        const key = prefix + member.key;
        const schema = union(
          ...(Object.hasOwn(keys.properties, key) ? [keys.properties[key] as JsonSchema] : []),
          this.memberSchema(member, stop),
        );
        setKey(keys.properties, key, isHooked && schema !== ANY ? { anyOf: [schema, {}] } : schema);
        if (isRequired) keys.required.push(key);
        continue;
      }
      const inner = plansOf(member);
      const describable = inner.filter(
        (each) => hasKnownKeys(each) && each !== plan && !inlining.includes(each),
      );
      keys.open ||=
        inner.length === 0 || describable.length < inner.length || member.member.relation !== undefined;
      for (const each of describable)
        this.collect(
          this.stops.of(each, this.stops.viaBelow(member, stop)),
          keys,
          prefix + member.inlinePrefix,
          isRequired && inner.length === 1 && !member.relation,
          [...inlining, plan],
        );
    }
  }

  /** Whether the member is a relation whose key the route always gives. */
  private isLoaded(member: MemberPlan, stop: Stop): boolean {
    const { mapped } = member.member;
    if (!this.route || !mapped) return false;
    const mayRepeat = (): boolean => this.stops.mayLieBelow(stop, mapped);
    const dropsCycle = (plan: ObjectPlan): boolean =>
      this.mayEnclose(plan, stop) && this.valuesOf(member, stop).dropsCycle(plan);
    return (
      isAlwaysLoaded(member, stop.plan, stop.via, this.route, mayRepeat) &&
      (mapped.many || !plansOf(member).some(dropsCycle))
    );
  }

  private memberSchema(member: MemberPlan, owner: Stop): JsonSchema {
    return this.valuesOf(member, owner).ofMember();
  }

  private valuesOf(member: MemberPlan, owner: Stop): ValueSchemas {
    return new ValueSchemas(member, owner.plan, {
      onCycle: this.onCycle,
      route: this.route,
      objectsOf: (plans) => this.objectsOf(plans, this.stops.viaBelow(member, owner)),
      referenceOf: (plan) => this.objectsOf([plan], undefined),
      ifCycle: (plan, schemas) => (this.mayEnclose(plan, owner) ? schemas() : []),
    });
  }

  /** Whether an object of this plan may also enclose the owner, or be the owner. */
  private mayEnclose({ model, layout }: ObjectPlan, owner: Stop): boolean {
    return layout !== 'step' && Boolean(this.ancestors.get(owner.plan)?.has(model.target));
  }
}
