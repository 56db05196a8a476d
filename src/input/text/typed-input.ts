import { type Dictionary, setKey } from '../../contract/objects';
import { dialectOf } from '../../orm/mapping/dialect';
import { type InputField, type InputPlan, plansInside } from '../input-plan';
import { inlineHasKey } from '../slot';
import { columnType } from '../values/column-type';
import { Fault } from '../values/fault';
import type { Syntax } from './syntax';
import { typedText } from './typed-text';

// Turns input that is all text into the data that the same body would be as JSON. Where text cannot become its type,
// a `Fault` stands in its place, to be reported if that member is read.

/** @param plans Those of the classes that the object may have, the likeliest first. */
export function typedObject<Node>(node: Node, plans: readonly InputPlan[], syntax: Syntax<Node>): unknown {
  if (syntax.textOf(node) === null) return null;
  const entries = syntax.entriesOf(node, plans);
  if (entries instanceof Fault) return entries;
  const parts = new Map(entries);
  const named = plans.find(({ model: { discriminator } }) => {
    const given = discriminator && parts.get(discriminator.key);
    return given !== undefined && syntax.textOf(given) === String(discriminator?.value);
  });

  const object: Dictionary = {};
  for (const [key, inner] of parts) {
    const field = fieldAt(key, named ? [named, ...plans] : plans);
    // A member's parser gets the text as it was sent.
    setKey(object, key, field?.steps.length === 0 ? typedValue(inner, field, syntax) : syntax.plainOf(inner));
  }
  if (named?.model.discriminator)
    setKey(object, named.model.discriminator.key, named.model.discriminator.value);
  return object;
}

export function typedValue<Node>(node: Node, field: InputField, syntax: Syntax<Node>): unknown {
  const text = syntax.textOf(node);
  if (text === null) return null;
  const { column, mapped } = field.member;
  if (text === '' && column?.nullable && meansNull(field, syntax)) return null;
  if (field.kind === 'value')
    return column?.kind === 'json' && !column.transformer
      ? syntax.jsonOf(node)
      : typedText(node, field.schema, syntax, field.read);

  const typedItem = (item: Node): unknown =>
    field.kind === 'relation' ? typedRow(item, field, syntax) : typedObject(item, plansInside(field), syntax);
  if (!(mapped ? mapped.many : syntax.isList(node, field.member))) return typedItem(node);
  return text === '' ? [] : syntax.itemsOf(node).map(typedItem);
}

/** The member that a key belongs to, also inside an inlined one. */
export function fieldAt(key: string, plans: readonly InputPlan[]): InputField | undefined {
  for (const { fields, inlines } of plans) {
    const inline = inlines.find((each) => each.member.type !== undefined && inlineHasKey(each, key, []));
    const field =
      fields.get(key) ?? (inline && fieldAt(key.slice(inline.inlinePrefix?.length), plansInside(inline)));
    if (field) return field;
  }
  return undefined;
}

/** An empty value is `null`, except where it is a value of the column that the format could tell from `null`. */
function meansNull(
  { member: { column }, kind, read }: InputField,
  { lacksNull }: Pick<Syntax<unknown>, 'lacksNull'>,
): boolean {
  const isEmptyValue = kind !== 'value' || column?.list === true || !(read('') instanceof Fault);
  return !isEmptyValue || (lacksNull && (column?.kind !== 'text' || column.list));
}

/** An id, or an object. `fromId` gets an id as text, unless it is written as the bare key. */
function typedRow<Node>(node: Node, field: InputField, syntax: Syntax<Node>): unknown {
  const text = syntax.textOf(node);
  if (text === null || (text === '' && syntax.lacksNull)) return null;
  const [part, ...others] = field.target().key;
  if (text === undefined || (text === '' && field.valuePlan().form.kind === 'object')) {
    const object = typedObject(node, plansInside(field), syntax);
    // What a framework has made a number of is no object.
    return object instanceof Fault ? syntax.plainOf(node) : object;
  }
  if (!part || others.length > 0 || field.ids?.toId) return text;
  const dialect = dialectOf(field.scope().planner.world.models.catalog.dataSource);
  const { schema, read } = columnType(part.column, dialect);
  const id = typedText(node, schema, syntax, read);
  return id instanceof Fault ? text : id;
}
