import { remember } from '../../contract/memo';
import { entryNameOf, localNameOf } from '../../contract/xml';
import { DefinitionError } from '../../errors/serializer-error';
import { quote } from '../../errors/wording';
import { type InputField, type InputPlan, plansInside } from '../input-plan';

/** Where in an element the keys of an object stand. It is the XML decorators, read backwards. */
export interface XmlLayout {
  /** By key, with those of inlined members. */
  readonly fields: ReadonlyMap<string, InputField>;
  /** The key of each inline list, by the name of its items. */
  readonly inlineLists: ReadonlyMap<string, string>;
  /** The keys with a prefix, such as `atom:link`, by their namespace and name, as in `{uri}link`. */
  readonly prefixedKeys: ReadonlyMap<string, string>;
  /** The key of the member that is the element's own text. */
  readonly textKey: string | undefined;
  /** The default namespaces that the classes declare. */
  readonly namespaces: readonly string[];
}

const layouts = new WeakMap<InputPlan, XmlLayout>();
const NO_LAYOUT: XmlLayout = {
  fields: new Map(),
  inlineLists: new Map(),
  prefixedKeys: new Map(),
  textKey: undefined,
  namespaces: [],
};

/** @param plans Those of a class and of its subclasses. */
export function layoutOf(plans: readonly InputPlan[]): XmlLayout {
  const [first] = plans;
  return first ? remember(layouts, first, () => makeLayout(plans)) : NO_LAYOUT;
}

function makeLayout(plans: readonly InputPlan[]): XmlLayout {
  const fields = new Map(fieldsOf(plans, '', []).toReversed());
  const inlineLists = new Map<string, string>();
  for (const [key, { member, owner }] of fields) {
    if (member.xml?.kind !== 'list' || !member.xml.inline) continue;
    const name = entryNameOf(member);
    const other = fields.get(name);
    if (inlineLists.has(name) || (name !== key && other && other.member.xml?.kind !== 'attribute'))
      throw new DefinitionError(
        `${owner.name} has two members that XML names ${quote(name)}, so it cannot be read. Give ${member.name} another entry.`,
      );
    inlineLists.set(name, key);
  }
  const prefixed = [...fields].filter(
    ([key, field]) => key.includes(':') && namespaceOf(field) !== undefined,
  );
  return {
    fields,
    inlineLists,
    prefixedKeys: new Map(
      prefixed.map(([key, field]) => [`{${String(namespaceOf(field))}}${localNameOf(key)}`, key]),
    ),
    textKey: [...fields].find(([, { member }]) => member.xml?.kind === 'value')?.[0],
    namespaces: plans.flatMap(({ model }) => model.xmlNamespaces?.get('') ?? []),
  };
}

function fieldsOf(
  plans: readonly InputPlan[],
  prefix: string,
  above: readonly InputField[],
): [string, InputField][] {
  return plans.flatMap(({ fields, inlines }) => [
    ...[...fields].map(([key, field]): [string, InputField] => [prefix + key, field]),
    ...inlines
      .filter((inline) => inline.member.type !== undefined && !above.includes(inline))
      .flatMap((inline) =>
        fieldsOf(plansInside(inline), prefix + String(inline.inlinePrefix), [...above, inline]),
      ),
  ]);
}

/** The namespace that a decorator puts a member in. */
export function namespaceOf({ member: { xml, xmlElement } }: InputField): string | undefined {
  return xml?.kind === 'attribute' ? xml.namespace : xmlElement?.namespace;
}
