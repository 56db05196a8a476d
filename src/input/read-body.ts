import type { DeserializeOptions } from '../contract/input';
import { once } from '../contract/memo';
import { isPlainObject } from '../contract/objects';
import type { Limits } from '../contract/settings';
import { invalidOption } from '../errors/serializer-error';
import { BodyCount } from './body-limits';
import type { InputPlan } from './input-plan';
import { dataOf } from './parse-json';
import { formSyntax } from './text/form';
import { isFastifyPart } from './text/multipart';
import { parseForm } from './text/parse-form';
import type { Syntax } from './text/syntax';
import { typedObject } from './text/typed-input';
import { parseXml } from './xml/parse-xml';
import { rootOf } from './xml/xml-root';
import { xmlSyntax } from './xml/xml-syntax';

/** The input as the data that it would be as JSON, and the syntax that it came in if that has only text. */
export interface Body {
  readonly data: unknown;
  readonly syntax?: Syntax<unknown>;
}

/** @param makePlans Gives those of the classes that the body's objects may have. Only formats without types need them. */
export function readBody(
  input: unknown,
  { format, many, into }: Pick<DeserializeOptions, 'format' | 'many' | 'into'>,
  limits: Limits,
  makePlans: () => readonly InputPlan[],
): Body {
  if (format !== 'form' && format !== 'xml') return { data: jsonBody(input, limits) };
  const plans = once(makePlans);
  if (format === 'xml') {
    const root = parseXml(input, new BodyCount(limits, 'elements and attributes'));
    const { part, isList } = rootOf(root, plans(), many);
    return typedBody(part, xmlSyntax(into !== undefined), isList, plans());
  }

  const count = new BodyCount(limits, 'fields and values inside them');
  const root = parseForm(input, count, (key) => plans().some(({ fields }) => fields.has(key)));
  const syntax = formSyntax(count);
  const isEmptyList = many === true && Object.keys(root ?? [0]).length === 0;
  return typedBody(isEmptyList ? [] : root, syntax, isEmptyList || syntax.isList(root), plans());
}

function jsonBody(input: unknown, limits: Limits): unknown {
  try {
    return dataOf(input, new BodyCount(limits, 'values'));
  } catch (error) {
    if (!isPlainObject(input) || !Object.values(input).flat().some(isFastifyPart)) throw error;
    throw invalidOption(
      `This is a multipart body of Fastify. Read it with format: 'form', under attachFieldsToBody: true or 'keyValues'.`,
    );
  }
}

function typedBody<Node>(
  root: Node,
  syntax: Syntax<Node>,
  isList: boolean,
  plans: readonly InputPlan[],
): Body {
  const typed = (node: Node): unknown => typedObject(node, plans, syntax);
  return { data: isList ? syntax.itemsOf(root).map(typed) : typed(root), syntax };
}
