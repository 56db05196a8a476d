import type { DeserializeOptions } from '../contract/input';
import type { Limits } from '../contract/settings';
import type { InputPlan } from './input-plan';
import { dataOf } from './parse-json';
import { formSyntax } from './text/form';
import { parseForm } from './text/parse-form';
import type { Syntax } from './text/syntax';
import { typedObject } from './text/typed-input';

/** The input as the data that it would be as JSON, and the syntax that it came in if that has only text. */
export interface Body {
  readonly data: unknown;
  readonly syntax?: Syntax<unknown>;
}

/** @param plans Those of the classes that the body's objects may have. Only formats without types need them. */
export function readBody(
  input: unknown,
  { format, many }: Pick<DeserializeOptions, 'format' | 'many'>,
  limits: Limits,
  plans: () => readonly InputPlan[],
): Body {
  if (format !== 'form') return { data: dataOf(input, limits) };
  const root = parseForm(input, limits, (key) => plans().some(({ fields }) => fields.has(key)));
  return typedBody(root, formSyntax(limits), many, plans());
}

function typedBody<Node>(
  root: Node,
  syntax: Syntax<Node>,
  many: boolean | undefined,
  plans: readonly InputPlan[],
): Body {
  const isEmptyList = many === true && Object.keys(syntax.plainOf(root) ?? [0]).length === 0;
  const data = isEmptyList
    ? []
    : syntax.isList(root)
      ? syntax.itemsOf(root).map((item) => typedObject(item, plans, syntax))
      : typedObject(root, plans, syntax);
  return { data, syntax };
}
