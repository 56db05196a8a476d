import type { Paths } from '../../contract/context';
import type { InputSchemaOptions, QuerySchemaOptions } from '../../contract/input';
import type { JsonSchema, OpenApiSchema, SchemaParts } from '../../contract/json-schema';
import { once } from '../../contract/memo';
import { isPlainObject } from '../../contract/objects';
import type { EntityType } from '../../contract/types';
import { isSerializerError } from '../../errors/serializer-error';
import type { InputCall } from '../../input/deserialize';
import { inputPlanOf } from '../../input/input-plan';
import type { ClassModel } from '../../metadata/model';
import { dataSourceOf } from '../../orm/mapping/orm-metadata';
import type { Scope } from '../../plan/plan';
import { viewCovers } from '../../plan/views/shape-lookup';
import { noKeysSeen } from '../../runtime/memory/seen-keys';
import { asJsonSchema, asOpenApi } from '../../schema/dialects';
import type { Explanations } from '../../schema/explain';
import { explainPlan } from '../../schema/explain';
import { explainInput } from '../../schema/explain-input';
import { explainWholeEntities } from '../../schema/explain-whole-entities';
import { InputSchemaBuilder } from '../../schema/input-schema-builder';
import { querySchemaOf } from '../../schema/query-schema';
import type { RouteOptions } from '../../schema/route-relations';
import { SchemaBuilder } from '../../schema/schema-builder';
import type { ResolvedCall } from '../options/calls';
import { type Options, optionsOf } from '../options/read-options';
import type { Setup } from '../setup';
import { inputCallOf } from './input-call';

export function isForInput(how: unknown): how is InputSchemaOptions & { dialect?: Options['dialect'] } {
  return isPlainObject(how) && how.direction === 'input';
}

export function isForQuery(how: unknown): how is QuerySchemaOptions & { dialect?: Options['dialect'] } {
  return isPlainObject(how) && how.direction === 'query';
}

export function inDialect(parts: SchemaParts, dialect: Options['dialect']): JsonSchema | OpenApiSchema {
  return dialect === 'openapi-3.0' ? asOpenApi(parts) : asJsonSchema(parts);
}

/** The schema of what a call writes for one object of a class or of a subclass. */
export function outputSchemaOf(model: ClassModel, call: ResolvedCall, route?: RouteOptions): SchemaParts {
  const scope = rootScopeOf(model, call);
  const { models } = call.planner.world;
  const family = models.familyOf(model).filter((each) => viewCovers(each, scope));
  const plans = (family.length > 0 ? family : [model]).map((each) => scope.planOf(each));
  return new SchemaBuilder(plans, call.onCycle, route);
}

/**
 * The options whose plans describe a route's response, whatever a client includes.
 * @param joined The relations that the route loads by itself.
 */
export function optionsOfRoute(how: unknown, joined: Paths = [], settings: Options): [Options, RouteOptions] {
  const options = optionsOf(how);
  const { load = settings.load, expand = settings.expand, includable = settings.includable } = options;
  const all = (...lists: unknown[]): string[] => lists.flat().filter((each) => typeof each === 'string');
  return [
    // An async call leaves no count unloaded, which is what `onUnloaded: 'error'` tells a schema.
    {
      ...options,
      load: all(load, joined, load !== false && expand),
      expand: all(expand, includable),
      ...(load !== false && { onUnloaded: 'error' }),
    },
    { loads: load !== false, mayInclude: includable !== undefined },
  ];
}

export function inputSchemaOf(
  { model, call, into, many, unknownKeys, preset, timeZone }: InputCall,
  partial = into !== undefined,
  withXmlHints = false,
): SchemaParts {
  return new InputSchemaBuilder(model, call.planner.root.scope, {
    partial,
    many,
    unknownKeys,
    preset,
    timeZone,
    withXmlHints,
  });
}

export function inputExplanationOf(
  { model, call, into, preset }: InputCall,
  partial = into !== undefined,
): Explanations {
  const rows = explainInput(inputPlanOf(model, call.planner.root.scope, { preset }), partial);
  return Object.defineProperty(rows, 'wholeEntities', { value: [] }) as Explanations;
}

export function explanationOf(model: ClassModel, call: ResolvedCall): Explanations {
  const rows = explainPlan(rootScopeOf(model, call).planOf(model));
  const dataSource = call.options.manager ? dataSourceOf(call.options.manager) : call.options.dataSource;
  return Object.defineProperty(rows, 'wholeEntities', {
    // It looks at every class that the call can reach, which most callers do not need.
    get: once(() => explainWholeEntities(model, call.planner.root.forRowsOf(model), dataSource)),
  }) as Explanations;
}

/** The call's root scope. First checks the paths in `fields` and the like against this class. */
function rootScopeOf(model: ClassModel, call: ResolvedCall): Scope {
  call.checkPaths?.(noKeysSeen([model]));
  return call.planner.root.scope;
}

/** The schema of a route's response. Unlike that of `schema`, it has only the relations that the route gives. */
export function responseSchemaOf(
  setup: Setup,
  type: EntityType,
  how: unknown,
  joined: Paths | undefined,
): SchemaParts {
  const [options, route] = optionsOfRoute(how, joined, setup.settings);
  return outputSchemaOf(...setup.resolveFor(type, options), route);
}

/** The schema of the query parameters that `findPage` takes with `how`. */
export function listQuerySchemaOf(setup: Setup, type: EntityType, how: unknown): JsonSchema {
  const [model, call] = setup.resolveFor(type, how);
  rootScopeOf(model, call);
  return querySchemaOf(model, call.planner.root.forRowsOf(model), call.options, (include) => {
    try {
      rootScopeOf(...setup.resolveFor(type, { ...optionsOf(how), query: undefined, include }));
      return true;
    } catch (error) {
      if (isSerializerError(error) && error.statusCode === 400) return false;
      throw error;
    }
  });
}

export function bodySchemaOf(
  setup: Setup,
  type: EntityType,
  options: Omit<InputSchemaOptions, 'direction'>,
  withXmlHints = false,
): SchemaParts {
  return inputSchemaOf(inputCallOf(setup, type, options, 'describeInput'), options.partial, withXmlHints);
}
