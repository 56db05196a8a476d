import { type JsonSchema, union } from '../contract/json-schema';
import { ENTRY, entryNameOf, ROOT } from '../contract/xml';
import type { InputField } from '../input/input-plan';
import { namespaceOf } from '../input/xml/xml-layout';

/** OpenAPI's XML Object. Without one, a tool sends every member as an element, and a list as a repeated one. */
interface XmlHint {
  readonly name?: string;
  readonly namespace?: string;
  readonly attribute?: boolean;
  readonly wrapped?: boolean;
}

/** Says where in XML a member stands, as it is read. */
export function asXmlMember(schema: JsonSchema, field: InputField): JsonSchema {
  const { member } = field;
  // XML cannot carry a JSON column without a type, so tools must leave it out of a request.
  if (
    member.column?.kind === 'json' &&
    field.kind === 'value' &&
    member.type === undefined &&
    field.steps.length === 0
  )
    return { readOnly: true };
  const namespace = namespaceOf(field);
  const hint = {
    ...(namespace && { namespace }),
    ...(member.xml?.kind === 'attribute' && { attribute: true }),
  };
  return withHints(schema, hint, entryNameOf(member), !(member.xml?.kind === 'list' && member.xml.inline));
}

export function asXmlRoot(list: JsonSchema): JsonSchema {
  return withHints(list, { name: ROOT }, ENTRY, true);
}

/** Tools write one item of each form, and would name a row twice: by its id, and by an object with that id. */
function withoutSecondSpelling(item: JsonSchema): JsonSchema {
  const [first, ...others] = item.anyOf ?? [];
  if (first?.type === undefined) return item;
  return union(first, ...others.filter(({ additionalProperties }) => additionalProperties !== true));
}

function withHints(schema: JsonSchema, hint: XmlHint, entry: string, wrapped: boolean): JsonSchema {
  const { anyOf, items, $ref, type } = schema;
  const xml = items ? { ...hint, wrapped } : hint;
  const own = Object.keys(xml).length > 0 && type !== 'null' ? { xml } : undefined;
  // OpenAPI 3.0 ignores what stands beside a reference.
  if ($ref !== undefined) return own ? { anyOf: [schema], ...own } : schema;
  const ofBranch = (branch: JsonSchema): JsonSchema =>
    branch.$ref === undefined ? withHints(branch, hint, entry, wrapped) : branch;
  return {
    ...schema,
    ...(anyOf && { anyOf: anyOf.map(ofBranch) }),
    ...(items && { items: withHints(withoutSecondSpelling(items), { name: entry }, ENTRY, true) }),
    ...own,
  };
}
