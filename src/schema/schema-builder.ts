import type { SerializeOptions } from '../contract/context';
import { ANY, type JsonSchema, listOf, NULL, type SchemaParts, union } from '../contract/json-schema';
import { remember } from '../contract/memo';
import { setKey } from '../contract/objects';
import { Registry } from '../handlers/registry';
import { type ClassModel, isStored } from '../metadata/model';
import { isEmbeddedList } from '../orm/mapping/mapping';
import type { Target } from '../orm/mapping/target';
import type { EntityForm, MemberPlan, ObjectPlan, Scope } from '../plan/plan';
import { plansOf } from '../plan/plans-of';
import { idRuleOf } from '../plan/visibility/ids';
import { AUTOMATIC_ID, REFERENCE, type RelationStep } from '../plan/visibility/relations';
import {
  aggregateSchema,
  columnSchema,
  constantSchema,
  exactTypeOfColumn,
  typeSchema,
} from './column-schema';
import { freeName } from './definition-names';
import { ancestorsByPlan } from './plan-graph';
import { isAlwaysWritten } from './required';
import { formUnlessIncluded, isAlwaysLoaded, mayBeNull, type RouteOptions } from './route-relations';
import { type Stop, Stops } from './stops';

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
    private readonly registry: Registry,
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
        (each) => !each.handler && each.layout === 'members' && each !== plan && !inlining.includes(each),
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
    const dropsCycle = ({ model, scope }: ObjectPlan): boolean =>
      this.onCycle !== 'error' &&
      (typeof this.onCycle === 'function' || this.cycleSchemas(model, scope).length === 0);
    return (
      isAlwaysLoaded(member, stop.plan, stop.via, this.route, mayRepeat) &&
      (mapped.many || !this.plansInCycle(member, stop).some(dropsCycle))
    );
  }

  /** The plans of a member's objects that may also enclose them. */
  private plansInCycle(member: MemberPlan, owner: Stop): ObjectPlan[] {
    return plansOf(member).filter(
      ({ model, layout }) => layout !== 'step' && this.ancestors.get(owner.plan)?.has(model.target),
    );
  }

  private memberSchema(plan: MemberPlan, owner: Stop): JsonSchema {
    const { fallback, valuePlan, finish } = plan;
    if (plan.transforms.length > 0 || finish.includes('values') || finish.includes('valuesOfEach'))
      return ANY;
    const given = fallback?.default ?? valuePlan.path?.fallback.default;
    const schema = union(
      this.valueSchema(plan, owner),
      ...(given ? [constantSchema(given.value, this.registry)] : []),
    );
    return finish.includes('skipNull') && schema.anyOf
      ? union(...schema.anyOf.filter((branch) => branch !== NULL))
      : schema;
  }

  private valueSchema(plan: MemberPlan, owner: Stop): JsonSchema {
    const { member, valuePlan } = plan;
    const { column, mapped, source } = member;
    if (source.kind === 'constant') return constantSchema(source.value, this.registry);
    if (plan.subset && !mapped) return valuePlan.path ? ANY : aggregateSchema(plan.subset, this.registry);
    if (!isStored(member) && !plan.subset && !member.rules.type) return ANY;
    if (column && !valuePlan.declared)
      return valuePlan.scope.mode.kind === 'usual' ? columnSchema(column, this.registry) : ANY;

    const one = valuePlan.declared
      ? this.itemSchema(plan, owner)
      : valuePlan.path
        ? ANY
        : typeSchema(member.type, this.registry);
    if (valuePlan.path?.each === false) return one;
    if (member.kind === 'embedded')
      return isEmbeddedList(owner.plan.model.mapping, member.name) ? listOf(one) : one;
    const exactType = member.rules.exactType ?? exactTypeOfColumn(member, owner.plan.model);
    if (exactType) return union(exactType.list ? listOf(one) : one, ...(exactType.nullable ? [NULL] : []));
    if (source.kind === 'selected' && !valuePlan.declared) return one === ANY ? ANY : union(one, NULL);
    if (!mapped) return one === ANY ? ANY : union(one, listOf(one), NULL);
    return mapped.many ? listOf(one) : union(one, ...(mayBeNull(plan) ? [NULL] : []));
  }

  private itemSchema(plan: MemberPlan, owner: Stop): JsonSchema {
    const { form, scope, declared } = plan.valuePlan;
    const { models } = scope.planner.world;
    if (form.kind !== 'object')
      return union(
        ...models.familyOf(declared as ClassModel).flatMap((model) => this.idSchemas(form, model, scope)),
      );

    const plans = plansOf(plan);
    const unincluded = this.route && formUnlessIncluded(plan, owner.plan, this.route);
    return union(
      ...this.objectsOf(plans, this.stops.viaBelow(plan, owner)),
      ...(unincluded ? plans.flatMap(({ model }) => this.idSchemas(unincluded, model, scope)) : []),
      ...this.plansInCycle(plan, owner).flatMap(({ model, scope: below }) => this.cycleSchemas(model, below)),
    );
  }

  private cycleSchemas(model: ClassModel, scope: Scope): JsonSchema[] {
    if (this.onCycle === 'reference') return this.idSchemas(REFERENCE, model, scope);
    if (this.onCycle === 'id') return this.idSchemas(AUTOMATIC_ID, model, scope);
    return typeof this.onCycle === 'function' ? [ANY] : [];
  }

  private idSchemas(form: EntityForm, model: ClassModel, scope: Scope): JsonSchema[] {
    const plan = scope.idPlanOf(model);
    const { reference, parts } = plan;
    const rule = idRuleOf(form, plan);
    if (rule === 'hidden') return [];
    if (form.kind !== 'id') return this.objectsOf([reference], undefined);
    if (rule === 'toId' || rule === 'transformed') return [ANY];
    const schemas = model.key.map(({ column }) => columnSchema(column, this.registry));
    if (schemas.length < 2) return schemas;
    if (parts.some(({ outputPath }) => outputPath.length > 1)) return [{ type: 'object' }];
    const required = parts.map(({ outputPath }) => String(outputPath));
    const properties = Object.fromEntries(required.map((key, index) => [key, schemas[index] as JsonSchema]));
    return [{ type: 'object', required, additionalProperties: false, properties }];
  }
}
