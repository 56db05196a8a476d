import { STATUS_CODES } from 'node:http';
import type { InputCall } from '../../input/deserialize';
import type { Dictionary } from '../../contract/objects';
import type { ClassModel } from '../../metadata/model';
import type { Models } from '../../metadata/models';
import { freeName } from '../../schema/definition-names';
import type { ApiDeserializedOptions } from './decorators';

/** The statuses with which a body can be refused. A table may have unique constraints that its mapping lacks. */
export function refusalsOfBody(
  { model, call, preset = [] }: InputCall,
  saves: ApiDeserializedOptions['saves'],
): number[] {
  if (!saves) return [400];
  const { models } = call.planner.world;
  const setsRelation = preset.some((name) => models.membersNamed(model, name).some(({ mapped }) => mapped));
  return [
    400,
    ...(reachesWriteRule(model, models) ? [403] : []),
    ...(saves === 'update' || setsRelation ? [404] : []),
    409,
  ];
}

/** A save may also change related rows, through the body or through `before`. */
function reachesWriteRule(root: ClassModel, models: Models): boolean {
  const reached = new Set([root]);
  // A set's iterator also visits what is added on the way.
  for (const model of reached)
    for (const { visible, properties } of models.familyOf(model)) {
      if (visible.length > 0) return true;
      for (const { kind, type } of properties)
        if (type && (kind === 'relation' || kind === 'embedded')) reached.add(models.of(type));
    }
  return false;
}

/** Describes errors by one component, which is added to the document when the first response needs it. */
export class Refusals {
  private name: string | undefined;

  /** @param schemas The document's components. */
  constructor(private readonly schemas: Dictionary<object>) {}

  /** A status that the route describes by itself stays as it is. */
  addTo(operation: { responses?: Dictionary<object> }, statuses: readonly number[]): void {
    const responses = (operation.responses ??= {});
    if (responses['4XX']) return;
    for (const status of statuses)
      responses[status] ??= {
        description: STATUS_CODES[status],
        content: { 'application/json': { schema: this.reference() } },
      };
  }

  private reference(): object {
    this.name ??= freeName('ClientError', Object.keys(this.schemas));
    this.schemas[this.name] ??= clientError();
    return { $ref: `#/components/schemas/${this.name}` };
  }
}

/** It has no `null`, so it is the same in every version of OpenAPI. */
function clientError(): object {
  const text = (): object => ({ type: 'string' });
  const issue = {
    type: 'object',
    properties: { path: text(), code: text(), message: text() },
    required: ['path', 'code', 'message'],
  };
  return {
    type: 'object',
    properties: {
      statusCode: { type: 'integer' },
      code: text(),
      message: text(),
      issues: { type: 'array', items: issue },
    },
    // Nest's own answers, as to JSON that its parser cannot read, have no `code`.
    required: ['statusCode', 'message'],
  };
}
