import type { DataSource } from 'typeorm';
import type { Dictionary } from '../../contract/objects';
import { databaseKindOf } from '../mapping/database-kind';
import { KeptQueries } from './kept-queries';
import type { Select } from './nodes';
import { Outline, type Slot } from './outline';
import { Renderer } from './render';
import { parameter } from './sql';

/** A query as the driver takes it. */
export interface Statement {
  readonly text: string;
  readonly values: unknown[];
}

/** Gives the statement for the values of an outline. It holds no value of any call. */
export type Template = (values: readonly unknown[]) => Statement;

/** TypeORM 0.3 wants a third argument. */
interface Escaping {
  escapeQueryWithParameters(text: string, named: object, native: object): [string, unknown[]];
}

const kept = new KeptQueries<undefined, Template>();

/** Writes a query, unless one of the same shape has been written before. */
export function statementOf(query: Select, dataSource: DataSource): Statement {
  const outline = new Outline().select(query);
  const known = kept.find(dataSource, outline, undefined);
  if (known) return known(outline.values);
  const { statement, template } = writeStatement(query, dataSource, outline);
  if (template) kept.keep(dataSource, outline, outline.shape.length, [], template);
  return statement;
}

/**
 * Writes a query. It also gives a template, if the outline is complete and has all the values of the query, and no
 * text is a user's, as that of a `@VirtualColumn` is.
 */
export function writeStatement(
  query: Select,
  dataSource: DataSource,
  outline: Outline,
): { statement: Statement; template: Template | undefined } {
  const renderer = new Renderer(dataSource, query);
  const text = renderer.select(query);
  return {
    statement: escaped(text, renderer.parameters, dataSource),
    template:
      outline.isComplete && !renderer.askedUser ? templateOf(text, renderer, outline, dataSource) : undefined,
  };
}

type Getter = (values: readonly unknown[]) => unknown;

function templateOf(
  text: string,
  { bound }: Renderer,
  outline: Outline,
  dataSource: DataSource,
): Template | undefined {
  const getters: [name: string, get: Getter][] = [];
  for (const [node, name] of bound) {
    const slot = outline.slotOf(node);
    if (!slot && !node.isFixed) return undefined;
    getters.push([name, slot ? getterOf(slot) : constant(node.value)]);
  }
  // Elsewhere, and for a list, the driver's text depends on the values.
  const isTextFixed =
    databaseKindOf(dataSource) === 'postgres' && [...bound.keys()].every(({ isList }) => !isList);
  return isTextFixed ? withFixedText(text, getters, dataSource) : withNames(text, getters, dataSource);
}

// Each of these is a function of its own, so that its closure cannot hold on to the first call's values.

function getterOf([position, index]: Slot): Getter {
  if (index === undefined) return (values) => values[position];
  return (values) => parameter((values[position] as unknown[])[index]).value;
}

function constant(value: unknown): Getter {
  return () => value;
}

function withNames(text: string, getters: readonly [string, Getter][], dataSource: DataSource): Template {
  return (values) =>
    escaped(text, Object.fromEntries(getters.map(([name, get]) => [name, get(values)])), dataSource);
}

function withFixedText(
  named: string,
  getters: readonly [string, Getter][],
  dataSource: DataSource,
): Template {
  const { text, values: order } = escaped(
    named,
    Object.fromEntries(getters.map(([name], at) => [name, at])),
    dataSource,
  );
  const inOrder = order.map((at) => getters[at as number]?.[1] as Getter);
  return (values) => ({ text, values: inOrder.map((get) => get(values)) });
}

function escaped(named: string, parameters: Dictionary, dataSource: DataSource): Statement {
  const [text, values] = (dataSource.driver as Escaping).escapeQueryWithParameters(named, parameters, {});
  return { text, values };
}
