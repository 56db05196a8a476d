import 'reflect-metadata';
import type { EntitySchema } from 'typeorm';
import { remember } from '../contract/memo';
import type { Class } from '../contract/types';
import type { Declaration } from './rules';

// Everything is stored under `Symbol.for` keys, so that two installed copies of the package share their rules.
const DECLARATIONS = Symbol.for('typeorm-serializer:declarations');
const INDEX = Symbol.for('typeorm-serializer:index');

interface Index {
  /** Goes up with every declaration. A serializer that sees it change drops its cached models and plans. */
  revision: number;
  readonly classes: Set<Class>;
  /** The annotated schemas, each with the class that carries its declarations. */
  readonly schemas: Map<EntitySchema, Class>;
}

export const index: Index = ((globalThis as { [INDEX]?: Index })[INDEX] ??= {
  revision: 0,
  classes: new Set(),
  schemas: new Map(),
});

export function declare(target: Class, declaration: Declaration): void {
  Reflect.defineMetadata(DECLARATIONS, [...declarationsOf(target), declaration], target);
  index.classes.add(target);
  index.revision++;
}

/** What was declared on this very class, in the order of application. */
export function declarationsOf(target: Class): readonly Declaration[] {
  return (Reflect.getOwnMetadata(DECLARATIONS, target) as Declaration[] | undefined) ?? [];
}

/** The class on which a schema's declarations are stored: its `target`, or an empty class made for the purpose. */
export function carrierOf(schema: EntitySchema): Class {
  return remember(index.schemas, schema, () => (schema.options.target as Class | undefined) ?? class {});
}
