import { remember } from '../../contract/memo';
import { ENTRY, entryNameOf, isXmlName } from '../../contract/xml';
import { type InputField, type InputPlan, isOneEmbedded, plansInside } from '../input-plan';
import { Fault } from '../values/fault';
import type { Element, Name } from './parse-xml';
import { type XmlLayout, namespaceOf, layoutOf } from './xml-layout';

/** An element, or what stands for an attribute, an object's own text or an inline list. */
export interface XmlPart extends Pick<Element, 'attributes' | 'children' | 'texts' | 'isNil'> {
  /** The namespaces that a name without a `namespace` of its own may be in here. */
  readonly usual: readonly string[];
  /** The name that its items must have, if it is a list. The root's may have any. */
  readonly entry: string | undefined;
  /** Set if it cannot be read, whatever its member is. */
  readonly fault: Fault | undefined;
}

const TWICE = new Fault('DUPLICATE', 'Is sent twice.');
const STRAY_TEXT = new Fault(
  'TYPE',
  'Must not mix text with elements or attributes, nor be text in place of an object.',
);
const NIL_WITH_CONTENT = new Fault('TYPE', 'Is marked as nil, but it has content.');
const EMPTY: XmlPart = {
  attributes: [],
  children: [],
  texts: [],
  isNil: false,
  usual: [''],
  entry: ENTRY,
  fault: undefined,
};
const SPACE = /^[ \t\n\r]*$/;

export function partOf(element: Element, usual: readonly string[], entry: string | undefined): XmlPart {
  const { attributes, children, texts, isNil, uri } = element;
  const fault = isNil && (children.length > 0 || !texts.every(isBlank)) ? NIL_WITH_CONTENT : undefined;
  return {
    attributes,
    children,
    texts,
    isNil,
    usual: usual.includes(uri) ? usual : [...usual, uri],
    entry,
    fault,
  };
}

export function faultyPart(fault: Fault): XmlPart {
  return { ...EMPTY, fault };
}

export function isBlank(text: string): boolean {
  return SPACE.test(text);
}

const SENT_TWICE = faultyPart(TWICE);

/**
 * The parts of an object's element, by their keys.
 * @param isUpdate Whether blank text is only layout, which must not overwrite the object's own text.
 */
export function entriesOf(part: XmlPart, layout: XmlLayout, isUpdate = false): Map<string, XmlPart> | Fault {
  const { fields, inlineLists, prefixedKeys, textKey } = layout;
  const usual = including(part.usual, layout.namespaces);
  const entries = new Map<string, XmlPart>();
  const add = (key: string, inner: XmlPart): unknown =>
    entries.set(key, entries.has(key) ? SENT_TWICE : inner);
  const prefixedKeyOf = ({ uri, local }: Name): string | undefined =>
    prefixedKeys.size > 0 ? prefixedKeys.get(`{${uri}}${local}`) : undefined;

  for (const attribute of part.attributes) {
    const key = prefixedKeyOf(attribute) ?? attribute.local;
    const fits = namespacesOf(fields.get(key), usual).includes(attribute.uri);
    add(fits ? key : qualifiedKeyOf(attribute), textPart(attribute.value));
  }

  const items = new Map<string, Element[]>();
  for (const child of part.children) {
    const [name, element] = withKey(child, fields);
    const list = element === child ? inlineLists.get(name) : undefined;
    const key = prefixedKeyOf(child) ?? list ?? name;
    const field = fields.get(key);
    if (!namespacesOf(field, usual).includes(child.uri)) add(qualifiedKeyOf(child), EMPTY);
    else if (key === list) remember(items, key, () => []).push(child);
    else add(key, partOf(element, including(usual, namespacesInside(field)), entryNameOf(field?.member)));
  }
  for (const [key, children] of items) add(key, { ...EMPTY, children, usual, entry: undefined });

  const text = ownTextOf(part);
  if (textKey === undefined) return isBlank(text) ? entries : STRAY_TEXT;
  if (isUpdate ? !isBlank(text) : text !== '') add(textKey, textPart(text));
  return entries;
}

function textPart(text: string): XmlPart {
  return { ...EMPTY, texts: [text] };
}

export function including(usual: readonly string[], more: readonly string[]): readonly string[] {
  return more.every((uri) => usual.includes(uri)) ? usual : [...usual, ...more];
}

/** The namespaces that a member's name may be in. */
function namespacesOf(field: InputField | undefined, usual: readonly string[]): readonly string[] {
  const own = field && namespaceOf(field);
  return own === undefined ? including(usual, namespacesInside(field)) : [own];
}

/** An object's element is in the default namespace of its own class, if that declares one. */
function namespacesInside(field: InputField | undefined): readonly string[] {
  return field && field.kind !== 'value' ? layoutOf(plansInside(field)).namespaces : [];
}

/** The key for a name in another namespace than its member's, which must not be taken for that member. */
function qualifiedKeyOf({ written, local, uri }: Name): string {
  return written === local ? `{${uri}}${local}` : written;
}

/** `<entry key="a b">` has the key `a b`, which is no XML name. */
function withKey(child: Element, fields: XmlLayout['fields']): [key: string, element: Element] {
  const key = child.local === ENTRY ? child.attributes.find(({ written }) => written === 'key') : undefined;
  if (!key || isXmlName(key.value) || (fields.size > 0 && !fields.has(key.value)))
    return [child.local, child];
  return [key.value, { ...child, attributes: child.attributes.filter((each) => each !== key) }];
}

/** The library writes an object's own text in one run. Several runs come from indentation. */
function ownTextOf({ texts }: XmlPart): string {
  return texts.length > 1 ? texts.join('').trim() : (texts[0] ?? '');
}

/** An attribute that is `null`, an empty inline list and an object's empty text are written as nothing at all. */
export function impliedEntries({ fields, inlines }: InputPlan, prefix = ''): (readonly [string, XmlPart])[] {
  return [
    ...[...fields].flatMap(([key, field]) => {
      const part = meaningOfAbsence(field);
      return part ? [[prefix + key, part] as const] : [];
    }),
    ...inlines
      .filter((inline) => isOneEmbedded(inline) && isAlwaysKnown(inline))
      .flatMap((inline) =>
        impliedEntries(plansInside(inline)[0] as InputPlan, prefix + String(inline.inlinePrefix)),
      ),
  ];
}

/** A key that a strategy hides is refused, so none may be made up. */
function isAlwaysKnown({ shown }: InputField): boolean {
  return shown?.guards.length === 0;
}

function meaningOfAbsence(field: InputField): XmlPart | undefined {
  const { member, openedBy, isForeignKey } = field;
  if (!openedBy || !isAlwaysKnown(field)) return undefined;
  if (member.xml?.kind === 'list') return member.xml.inline ? EMPTY : undefined;
  if (member.xml?.kind === 'value')
    return field.read('') instanceof Fault && !member.column?.nullable ? undefined : EMPTY;
  // A relation and its foreign key column stand for each other, so the absence of one says nothing.
  const hasCounterpart = isForeignKey || member.mapped?.foreignKeys.some((name) => name !== undefined);
  const isNullable = member.column?.nullable ?? member.mapped?.nullable;
  return member.xml && isNullable && !hasCounterpart ? { ...EMPTY, isNil: true } : undefined;
}
