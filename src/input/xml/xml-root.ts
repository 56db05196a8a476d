import { ROOT, ENTRY } from '../../contract/xml';
import { InputError } from '../../errors/input-error';
import type { InputPlan } from '../input-plan';
import type { Element } from './parse-xml';
import { type XmlPart, partOf, isBlank } from './xml-entries';
import { layoutOf } from './xml-layout';
import { hasKey } from './xml-syntax';

/** The root as a part, and whether it holds a list of objects rather than the members of one. */
export function rootOf(
  root: Element,
  plans: readonly InputPlan[],
  many: boolean | undefined,
): { part: XmlPart; isList: boolean } {
  const isList = holdsList(root, plans, many);
  // A list's own attributes, such as a count, belong to no object.
  return { part: partOf(isList ? { ...root, attributes: [] } : root, [''], undefined), isList };
}

function holdsList(root: Element, plans: readonly InputPlan[], many: boolean | undefined): boolean {
  const { fields, inlineLists } = layoutOf(plans);
  const { local, attributes, children, texts, isNil } = root;
  if (isNil || !texts.every(isBlank) || attributes.some((each) => fields.has(each.local))) return false;

  const names = plans.map(({ model }) => model.xmlRoot ?? ROOT);
  // The library names a list "result", and one object as its class says.
  const isKnownList = many ?? (local === ROOT && !names.includes(ROOT) ? true : undefined);
  const name = children[0]?.local;
  if (name === undefined) return isKnownList ?? false;
  if (children.some((child) => child.local !== name || hasKey(child))) return false;

  const isMember = fields.has(name) || inlineLists.has(name);
  if (name !== ENTRY) return !isMember && (many === true || names.includes(name));
  if (!isMember || isKnownList !== undefined) return !isMember || isKnownList === true;
  if (local !== ROOT || children.every((child) => !child.texts.every(isBlank))) return false;
  const message =
    'It may be one object or a list, since a member is named "entry" too. The server must say which it takes.';
  throw new InputError([{ path: '', code: 'SYNTAX', message }]);
}
