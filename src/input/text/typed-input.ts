import { type Dictionary, isPlainObject, setKey, valueAt } from '../../contract/objects';
import { databaseKindOf } from '../../orm/mapping/database-kind';
import { type InputField, type InputPlan, isListOfEmbeddeds, plansInside, takesNull } from '../input-plan';
import { setSentKey } from '../sent-keys';
import { inlineHasKey } from '../slot';
import { columnType } from '../values/column-type';
import { isDeclaredAsList, schemaOfText } from '../values/declared-type';
import { BLANK, Fault } from '../values/fault';
import type { Syntax } from './syntax';
import { JOINED, typedText } from './typed-text';

// Turns input that is all text into the data that the same body would be as JSON. Where text cannot become its type,
// a `Fault` stands in its place, to be reported if that member is read.

const JSON_OBJECT = /^\s*\{/;
const JSON_LIST = /^\s*\[/;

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

  for (const [key, implied] of syntax.impliedEntries?.(named ?? (plans[0] as InputPlan)) ?? [])
    if (!parts.has(key)) parts.set(key, implied);

  const object: Dictionary = {};
  for (const [key, inner] of parts) {
    const field = fieldAt(key, named ? [named, ...plans] : plans);
    // A member's parser gets the text as it was sent, but is spared an empty value that means `null`.
    const isTyped = field && (field.steps.length === 0 || meansNull(inner, field, syntax));
    setSentKey(object, key, isTyped ? typedValue(inner, field, syntax) : syntax.plainOf(inner));
  }
  if (named?.model.discriminator)
    setKey(object, named.model.discriminator.key, named.model.discriminator.value);
  return object;
}

export function typedValue<Node>(sent: Node, field: InputField, syntax: Syntax<Node>): unknown {
  const node = unpadded(sent, field, syntax);
  const text = syntax.textOf(node);
  if (text === null || meansNull(node, field, syntax)) return null;
  const isBlank = text === '' && syntax.lacksNull;
  if (field.kind === 'value') {
    const value = typedScalar(node, field, syntax);
    return isBlank && (value instanceof Fault || field.read(value) instanceof Fault) ? BLANK : value;
  }

  const { member, owner } = field;
  const json = jsonIn(node, JSON_LIST, field, syntax);
  if (json !== undefined) return json;
  const typedItem = (item: Node): unknown =>
    jsonIn(item, JSON_OBJECT, field, syntax) ??
    (field.kind === 'relation'
      ? typedRow(item, field, syntax)
      : typedObject(item, plansInside(field), syntax));
  const isMany =
    member.mapped?.many ??
    (isListOfEmbeddeds(field) || isDeclaredAsList(member, owner) || syntax.isList(node));
  if (!isMany) return isBlank && field.kind === 'object' ? BLANK : typedItem(node);
  return text === '' ? [] : syntax.itemsOf(node).map(typedItem);
}

/** Reads an object or a list that a form sends as JSON text, as Swagger UI does. `fromId` gets the text itself. */
function jsonIn<Node>(node: Node, start: RegExp, field: InputField, syntax: Syntax<Node>): unknown {
  if (!syntax.lacksNull || field.ids?.fromId || !start.test(syntax.textOf(node) ?? '')) return undefined;
  const json = syntax.jsonOf(node, field);
  // An id may start with a bracket too.
  return json instanceof Fault && field.kind === 'relation' && field.target().key.length === 1
    ? undefined
    : json;
}

function typedScalar<Node>(node: Node, field: InputField, syntax: Syntax<Node>): unknown {
  const { member, owner, schema, read } = field;
  if (member.column?.kind === 'json' && !(member.column.transformer && syntax.lacksNull)) {
    const isEmptyList = syntax.lacksNull && syntax.textOf(node) === '' && isDeclaredAsList(member, owner);
    return isEmptyList ? [] : syntax.jsonOf(node, field);
  }
  if (member.column) return typedText(node, schema, syntax, read);
  const declared = schemaOfText(member, owner);
  if (declared) return typedText(node, declared, syntax, read);
  const value = syntax.untypedOf(node, field);
  if (typeof value !== 'string' || !isDeclaredAsList(member, owner)) return value;
  return value === '' ? [] : [value];
}

/** Whitespace around text counts only where the member takes the text with it. */
function unpadded<Node>(node: Node, { kind, read }: InputField, syntax: Syntax<Node>): Node {
  const bare = syntax.withoutPadding(node);
  return bare === node || (kind === 'value' && !(read(syntax.textOf(node)) instanceof Fault)) ? node : bare;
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
function meansNull<Node>(
  node: Node,
  { member: { column }, kind, read }: InputField,
  syntax: Syntax<Node>,
): boolean {
  if (!column?.nullable || syntax.textOf(node) !== '') return false;
  if (syntax.lacksNull && (column.kind !== 'text' || column.list)) return true;
  return kind === 'value' && !column.list && [read(''), read({})].every((each) => each instanceof Fault);
}

/** An id, or an object. `fromId` gets an id as text, unless it is written as the bare key. */
function typedRow<Node>(sent: Node, field: InputField, syntax: Syntax<Node>): unknown {
  const node =
    field.target().key[0]?.column.kind === 'text' && syntax.textOf(sent)?.trim()
      ? sent
      : syntax.withoutPadding(sent);
  const text = syntax.textOf(node);
  const none = takesNull(field) ? null : BLANK;
  if (text === null) return null;
  if (text === '' && syntax.lacksNull) return none;
  const [part, ...others] = field.target().key;
  if (text === undefined || (text === '' && field.valuePlan().form.kind === 'object')) {
    const object = typedObject(node, plansInside(field), syntax);
    if (!syntax.lacksNull) return object;
    // What a framework has made a number of is no object.
    if (!isPlainObject(object)) return syntax.plainOf(node);
    const { many, cascadesInsert } = field.member.mapped ?? {};
    const hadBlankKey = dropBlankKey(object, field);
    return hadBlankKey && !many && !cascadesInsert && Object.keys(object).length === 0 ? none : object;
  }
  if (!part || others.length > 0 || field.ids?.toId) return text;
  const dialect = databaseKindOf(field.scope().planner.world.models.catalog.dataSource);
  const { schema, read } = columnType(part.column, dialect);
  const id = typedText(node, schema, syntax, read);
  const isJoined = syntax.lacksNull && field.member.mapped?.many && !field.ids?.fromId && text.includes(',');
  if (isJoined && (id instanceof Fault || read(id) instanceof Fault)) return JOINED;
  return id instanceof Fault ? text : id;
}

/** The row that a form adds has an empty field where the others have their id. */
function dropBlankKey(row: Dictionary, field: InputField): boolean {
  const blank = field
    .scope()
    .idPlanOf(field.target())
    .parts.filter(({ outputPath }) => [BLANK, ''].includes(valueAt(row, outputPath) as string));
  for (const { outputPath } of blank)
    delete (valueAt(row, outputPath.slice(0, -1)) as Dictionary)[outputPath.at(-1) as string];
  return blank.length > 0;
}
