import type { SerializeOptions } from '../contract/context';
import { ANY, type JsonSchema, listOf, NULL, union } from '../contract/json-schema';
import type { Registry } from '../handlers/registry';
import { type ClassModel, isStored } from '../metadata/model';
import { isEmbeddedList } from '../orm/mapping/mapping';
import type { EntityForm, MemberPlan, ObjectPlan, Scope } from '../plan/plan';
import { plansOf } from '../plan/plans-of';
import { idRuleOf } from '../plan/visibility/ids';
import { AUTOMATIC_ID, REFERENCE } from '../plan/visibility/relations';
import {
  aggregateSchema,
  columnSchema,
  constantSchema,
  exactTypeOfColumn,
  typeSchema,
} from './column-schema';
import { formUnlessIncluded, mayBeNull, type RouteOptions } from './route-relations';

/** How the objects inside a member are described: as definitions of a JSON Schema, or as generated types. */
export interface Nesting {
  readonly onCycle: SerializeOptions['onCycle'];
  readonly route: RouteOptions | undefined;
  objectsOf(plans: readonly ObjectPlan[]): JsonSchema[];
  referenceOf(plan: ObjectPlan): JsonSchema[];
  /** These schemas, as far as an object of the plan can be inside itself here. */
  ifCycle(plan: ObjectPlan, schemas: () => JsonSchema[]): JsonSchema[];
}

/** Whether the plan's members are what is written, rather than whatever a handler or `toJSON` gives. */
export function hasKnownKeys({ handler, layout }: ObjectPlan): boolean {
  return !handler && layout === 'members';
}

/** Describes the values that one member may be written as. */
export class ValueSchemas {
  private readonly registry: Registry;

  constructor(
    private readonly plan: MemberPlan,
    private readonly owner: ObjectPlan,
    private readonly nesting: Nesting,
  ) {
    this.registry = owner.scope.planner.world.registry;
  }

  ofMember(): JsonSchema {
    const { plan } = this;
    const { fallback, valuePlan, finish } = plan;
    if (plan.transforms.length > 0 || finish.includes('values') || finish.includes('valuesOfEach'))
      return ANY;
    const given = fallback?.default ?? valuePlan.path?.fallback.default;
    const schema = union(this.valueSchema(), ...(given ? [constantSchema(given.value, this.registry)] : []));
    return finish.includes('skipNull') && schema.anyOf
      ? union(...schema.anyOf.filter((branch) => branch !== NULL))
      : schema;
  }

  /** Whether an object of this plan may be left out where it is inside itself. */
  dropsCycle(plan: ObjectPlan): boolean {
    const { onCycle } = this.nesting;
    return onCycle !== 'error' && (typeof onCycle === 'function' || this.cycleSchemas(plan).length === 0);
  }

  private valueSchema(): JsonSchema {
    const { plan, owner } = this;
    const { member, valuePlan } = plan;
    const { column, mapped, source } = member;
    if (source.kind === 'constant') return constantSchema(source.value, this.registry);
    if (plan.subset && !mapped) return valuePlan.path ? ANY : aggregateSchema(plan.subset, this.registry);
    if (!isStored(member) && !plan.subset && !member.rules.type) return ANY;
    if (column && !valuePlan.declared)
      return valuePlan.scope.mode.kind === 'usual' ? columnSchema(column, this.registry) : ANY;

    const one = valuePlan.declared
      ? this.itemSchema()
      : valuePlan.path
        ? ANY
        : typeSchema(member.type, this.registry);
    if (valuePlan.path?.each === false) return one;
    if (member.kind === 'embedded')
      return isEmbeddedList(owner.model.mapping, member.name) ? listOf(one) : one;
    const exactType = member.rules.exactType ?? exactTypeOfColumn(member, owner.model);
    if (exactType) return union(exactType.list ? listOf(one) : one, ...(exactType.nullable ? [NULL] : []));
    if (source.kind === 'selected' && !valuePlan.declared) return one === ANY ? ANY : union(one, NULL);
    if (!mapped) return one === ANY ? ANY : union(one, listOf(one), NULL);
    return mapped.many ? listOf(one) : union(one, ...(mayBeNull(plan) ? [NULL] : []));
  }

  private itemSchema(): JsonSchema {
    const { plan, owner, nesting } = this;
    const { form, scope, declared } = plan.valuePlan;
    const { models } = scope.planner.world;
    if (form.kind !== 'object')
      return union(
        ...models.familyOf(declared as ClassModel).flatMap((model) => this.idSchemas(form, model, scope)),
      );

    const plans = plansOf(plan);
    const unincluded = nesting.route && formUnlessIncluded(plan, owner, nesting.route);
    return union(
      ...nesting.objectsOf(plans),
      ...(unincluded ? plans.flatMap(({ model }) => this.idSchemas(unincluded, model, scope)) : []),
      ...plans.flatMap((each) => nesting.ifCycle(each, () => this.cycleSchemas(each))),
    );
  }

  private cycleSchemas({ model, scope }: ObjectPlan): JsonSchema[] {
    const { onCycle } = this.nesting;
    if (onCycle === 'reference') return this.idSchemas(REFERENCE, model, scope);
    if (onCycle === 'id') return this.idSchemas(AUTOMATIC_ID, model, scope);
    return typeof onCycle === 'function' ? [ANY] : [];
  }

  private idSchemas(form: EntityForm, model: ClassModel, scope: Scope): JsonSchema[] {
    const plan = scope.idPlanOf(model);
    const { reference, parts } = plan;
    const rule = idRuleOf(form, plan);
    if (rule === 'hidden') return [];
    if (form.kind !== 'id') return this.nesting.referenceOf(reference);
    if (rule === 'toId' || rule === 'transformed') return [ANY];
    const schemas = model.key.map(({ column }) => columnSchema(column, this.registry));
    if (schemas.length < 2) return schemas;
    if (parts.some(({ outputPath }) => outputPath.length > 1)) return [{ type: 'object' }];
    const required = parts.map(({ outputPath }) => String(outputPath));
    const properties = Object.fromEntries(required.map((key, index) => [key, schemas[index] as JsonSchema]));
    return [{ type: 'object', required, additionalProperties: false, properties }];
  }
}
