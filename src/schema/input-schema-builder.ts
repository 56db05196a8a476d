import type { InputSchemaOptions } from '../contract/input';
import { ANY, type JsonSchema, NULL, type SchemaParts, listOf, union } from '../contract/json-schema';
import { identityOf, once } from '../contract/memo';
import { type Dictionary, isObject, setKey } from '../contract/objects';
import {
  type InputField,
  type InputPlan,
  inputPlanOf,
  isListOfEmbeddeds,
  plansOfFamily,
  takesNull,
} from '../input/input-plan';
import { showsId, updatesRows } from '../input/relations/nested-rows';
import { sharedKeyOf } from '../input/relations/shared-key';
import { isCoveredByCounterpart, needsValue } from '../input/required';
import { leadsToParent, newInstanceOf } from '../input/slot';
import { columnType } from '../input/values/column-type';
import { withLocalTimes } from '../input/values/read-time';
import { type Circumstances, takesOnlyCurrentRows } from '../input/writability';
import type { ClassModel } from '../metadata/model';
import { databaseKindOf } from '../orm/mapping/database-kind';
import type { ColumnMapping, KeyPart } from '../orm/mapping/mapping';
import type { Scope } from '../plan/plan';
import { freeName } from './definition-names';
import { asXmlMember, asXmlRoot } from './xml-hints';

/** Where an object of the body goes. */
interface Place extends Circumstances {
  readonly model: ClassModel;
  readonly scope: Scope;
  /** The object is updated rather than created. */
  readonly partial: boolean;
  readonly relationToParent?: string | undefined;
  /** It is inlined through a closed member, so whatever its own rules say, its keys are ignored. */
  readonly isClosed?: boolean | undefined;
  /** It is a merge patch, in which `null` removes a member. */
  readonly isPatch?: boolean | undefined;
  /** For an embedded: what its entity's initializer has made. */
  readonly initial?: unknown;
}

interface Keys {
  readonly properties: Record<string, JsonSchema>;
  /** Of each list, one key must be sent. */
  readonly required: string[][];
  open: boolean;
}

interface BodyDescription
  extends
    Pick<InputSchemaOptions, 'partial' | 'many' | 'unknownKeys' | 'timeZone'>,
    Pick<Circumstances, 'preset'> {
  /** Adds OpenAPI's `xml` keyword, which JSON Schema does not have. */
  readonly withXmlHints?: boolean;
}

const IGNORED: JsonSchema = { readOnly: true };

/** Builds the schema of what `deserialize` takes. It reads the input plans, and so names nothing hidden and closed. */
export class InputSchemaBuilder implements SchemaParts {
  readonly definitions = new Map<string, JsonSchema>();
  readonly root: JsonSchema;
  private readonly names = new Map<string, string>();

  constructor(
    model: ClassModel,
    scope: Scope,
    private readonly options: BodyDescription,
  ) {
    const one = this.objectsAt({ model, scope, partial: options.partial ?? false, preset: options.preset });
    const list = options.withXmlHints ? asXmlRoot(listOf(one)) : listOf(one);
    this.root = options.many ? list : one;
  }

  /** A body picks a subclass by its discriminator. An update may also meet a subclass that it does not name. */
  private objectsAt(place: Place): JsonSchema {
    const plans = plansOfFamily(place.model, place.scope, place);
    const choices = place.model.discriminator || place.partial ? plans : plans.slice(0, 1);
    return union(...choices.map((plan) => this.referenceTo(plan, place)));
  }

  private referenceTo(plan: InputPlan, place: Place): JsonSchema {
    const { partial, relationToParent, initial } = place;
    const isSubclass = plan.model !== place.model;
    const key = String([
      identityOf(plan),
      partial,
      isSubclass,
      place.isPatch,
      relationToParent,
      isObject(initial) && Object.keys(initial),
    ]);
    let name = this.names.get(key);
    if (name === undefined) {
      name = freeName(plan.model.name, this.names.values());
      this.names.set(key, name);
      this.definitions.set(name, this.objectSchema(plan, place, isSubclass));
    }
    return { $ref: name };
  }

  private objectSchema(plan: InputPlan, place: Place, isSubclass: boolean): JsonSchema {
    const keys: Keys = { properties: {}, required: [], open: this.options.unknownKeys === 'ignore' };
    this.collect(plan, place, keys, '', []);
    const { discriminator, name } = plan.model;
    if (discriminator && !place.partial) {
      const value = discriminator.value as string | number;
      setKey<JsonSchema>(keys.properties, discriminator.key, { type: typeof value, enum: [value] });
      if (isSubclass) keys.required.push([discriminator.key]);
    }
    const required = keys.required.filter((choices) => choices.length === 1).flat();
    const allOf = keys.required
      .filter((choices) => choices.length > 1)
      .map((choices) => ({ anyOf: choices.map((key) => ({ required: [key] })) }));
    return {
      type: 'object',
      title: name,
      ...(required.length > 0 && { required }),
      ...(allOf.length > 0 && { allOf }),
      additionalProperties: keys.open,
      properties: keys.properties,
    };
  }

  /** @param inlining The plans that this one is being inlined into. */
  private collect(
    plan: InputPlan,
    place: Place,
    keys: Keys,
    prefix: string,
    inlining: readonly InputPlan[],
  ): void {
    const object = once(() => (isObject(place.initial) ? place.initial : newInstanceOf(plan.model)));
    // What a condition or a strategy may close is allowed, but not required.
    const closed = inputPlanOf(plan.model, place.scope, { ...place, failed: plan.conditions });
    const isCertain = ({ member, openedBy, shown }: InputField): boolean =>
      !place.partial &&
      closed.writable.some((other) => other.member === member) &&
      (openedBy === 'own' || !shown?.guards.some(({ kind }) => kind !== 'condition'));
    keys.open ||= plan.output.planOwnProperty !== undefined;

    for (const field of plan.fields.values()) {
      if (place.isClosed && !field.shown) continue;
      const isRead =
        !place.isClosed &&
        plan.writable.includes(field) &&
        !(field.isPrimaryKey && place.partial) &&
        !leadsToParent(field, plan, place);
      const taken = isRead ? this.fieldSchema(field, place, object) : IGNORED;
      const schema = isRead && place.isPatch ? union(taken, NULL) : taken;
      setKey(
        keys.properties,
        prefix + field.key,
        isRead && this.options.withXmlHints ? asXmlMember(schema, field) : schema,
      );
      if (!isRead || !isCertain(field) || !this.isRequired(field, place, object)) continue;
      if (isCoveredByCounterpart(field, [], plan)) continue;
      const others = plan.writable.filter((other) => isCoveredByCounterpart(field, [other], plan));
      keys.required.push([field, ...others].map(({ key }) => prefix + key));
    }
    for (const field of plan.inlines) {
      const isClosed = place.isClosed === true || !plan.writable.includes(field);
      if (isClosed && !field.shown) continue;
      const below = {
        ...placeInside(field, place, object),
        isClosed,
        ...(!isCertain(field) && { partial: true }),
      };
      const inner = inputPlanOf(below.model, below.scope, below);
      const isKnown = field.kind === 'object' || (isClosed && field.kind === 'relation');
      if (!isKnown || [plan, ...inlining].includes(inner)) keys.open = true;
      else this.collect(inner, below, keys, prefix + (field.inlinePrefix ?? ''), [...inlining, plan]);
    }
  }

  private isRequired(field: InputField, place: Place, object: () => Dictionary): boolean {
    if (field.member.kind !== 'embedded') return needsValue(field, object());
    if (isListOfEmbeddeds(field)) return false;
    const below = placeInside(field, place, object);
    const keys: Keys = { properties: {}, required: [], open: false };
    this.collect(inputPlanOf(below.model, below.scope, below), below, keys, '', []);
    return keys.required.length > 0;
  }

  private fieldSchema(field: InputField, place: Place, object: () => Dictionary): JsonSchema {
    const { column, mapped } = field.member;
    if (field.steps.length > 0) return ANY;
    if (field.kind === 'value') return this.inTimeZone(field.schema, column);
    if (field.kind === 'object') {
      const below = placeInside(field, place, object);
      const item = { ...below, partial: false, isPatch: false, initial: undefined };
      return union(
        ...(field.holds === 'list' ? [] : [this.objectsAt(below)]),
        ...(field.holds === 'one' ? [] : [listOf(this.objectsAt(item))]),
        ...(column?.nullable ? [NULL] : []),
      );
    }
    const forms = this.rowSchemas(field, place);
    const row = union(...forms);
    if (!mapped) return union(row, listOf(row), NULL);
    if (mapped.many) return listOf(row);
    return union(...forms, ...(takesNull(field) ? [NULL] : []));
  }

  private inTimeZone(schema: JsonSchema, column: ColumnMapping | undefined): JsonSchema {
    return this.options.timeZone && column?.kind !== 'date' ? withLocalTimes(schema) : schema;
  }

  /** An id, an object with the key, a new row, and a change to a row that the relation holds. */
  private rowSchemas(field: InputField, { partial }: Place): JsonSchema[] {
    if (field.ids?.fromId) return [ANY];
    const [model, scope] = [field.target(), field.scope()];
    const place = { model, scope, relationToParent: field.member.mapped?.inverse };
    const dialect = databaseKindOf(scope.planner.world.models.catalog.dataSource);
    const shared = sharedKeyOf(field);
    const schemaOf = ({ column }: KeyPart): JsonSchema =>
      this.inTimeZone(columnType(column, dialect).schema, column);
    const parts = scope.idPlanOf(model).parts.map(({ outputPath }, index) => ({
      outputPath,
      schema: schemaOf(model.key[index] as KeyPart),
      isRequired: shared?.[index] === undefined,
    }));
    const isHidden = scope.idPlanOf(model).automatic === 'hidden' && !shared;
    const keyed: JsonSchema = isHidden
      ? { type: 'object', additionalProperties: true }
      : {
          type: 'object',
          required: [
            ...new Set(
              parts.filter(({ isRequired }) => isRequired).map(({ outputPath }) => String(outputPath[0])),
            ),
          ],
          additionalProperties: true,
          properties: Object.fromEntries(
            parts.map(({ outputPath: [key = '', ...rest], schema }) => [
              key,
              rest.length > 0 ? { type: 'object' } : schema,
            ]),
          ),
        };
    const ids = parts.length === 1 ? [...parts.map(({ schema }) => schema), keyed] : [keyed];
    const newRows = field.member.mapped?.cascadesInsert
      ? [this.objectsAt({ ...place, partial: false, takesKey: shared !== undefined })]
      : [];
    // A new entity holds no rows yet, so it cannot name any of those that must be its own.
    if (!partial && takesOnlyCurrentRows(field.member) && newRows.length > 0) return newRows;
    // An object without a key is then a change to the row, or what the client was shown of it.
    const isKeyless = partial && (updatesRows(field) || !showsId(field));
    return [...ids, ...newRows, ...(isKeyless ? [this.objectsAt({ ...place, partial })] : [])];
  }
}

function placeInside(field: InputField, { partial, isPatch }: Place, object: () => Dictionary): Place {
  return {
    isPatch: isPatch === true || field.member.rules.writable?.merge === true,
    model: field.target(),
    scope: field.scope(),
    openedByParent: field.kind === 'object' && field.openedBy !== undefined,
    partial,
    initial: partial ? undefined : object()[field.member.name],
  };
}
