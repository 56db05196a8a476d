import type { Compute, Transformer } from '../contract/context';
import { isPlainObject } from '../contract/objects';
import type { EntityType, Untyped } from '../contract/types';
import {
  aFunction,
  aName,
  check,
  either,
  names,
  optional,
  ownGroups,
  problemsOf,
  problemsOfOptions,
  someNames,
} from '../errors/checks';
import { type ClassOrMemberDecorator, decorator, type MemberDecorator } from './decorator';
import type { Batch, ClassVirtual, IdOptions, Setter } from './rules';
import { problemsOfType, TYPE_OPTIONS, type TypeOptions } from './value-type';

const aNameOrFunction = either(aName, aFunction);
const aBatch = check('{ batch }', (value) => isPlainObject(value) && aFunction.accepts(value.batch));

export const ID_OPTIONS = { toId: aFunction, fromId: aFunction };

/**
 * Shows the result of a method or a getter as a member. `getFullName` gives `fullName`. A method gets the context.
 * @example
 * ```ts
 * class User {
 *   @Column() name!: string;
 *   @VirtualProperty() getInitial() {
 *     return this.name.charAt(0);
 *   }
 * }
 * ```
 */
export function VirtualProperty(name?: string): MemberDecorator;
/**
 * Adds a member to a class, computed per object by a function, or for many objects at once by `{ batch }`.
 * @example
 * ```ts
 * @VirtualProperty('url', (article: Article) => `/articles/${article.id}`)
 * class Article {
 *   @PrimaryColumn() id!: number;
 * }
 * ```
 */
export function VirtualProperty<T = Untyped>(
  name: string,
  compute: Compute<T> | { batch: Batch<T> },
  options?: TypeOptions & {
    groups?: readonly string[];
    needs?: readonly string[];
    reads?: readonly string[];
  },
): ClassDecorator;
export function VirtualProperty(
  name?: string,
  compute?: Compute | { batch: Batch },
  options: Omit<ClassVirtual, 'name' | 'compute'> = {},
): ClassOrMemberDecorator {
  const common = { name: 'VirtualProperty', given: name };
  if (compute === undefined) {
    const problems = problemsOf('The name', name, optional(aName));
    return decorator({ ...common, on: 'member', problems, rules: { virtual: { name } } });
  }
  const problems = [
    ...problemsOf('The first argument', name, aName),
    ...problemsOf('The second argument', compute, either(aFunction, aBatch)),
    ...problemsOfOptions(options, { groups: ownGroups, needs: names, reads: names, ...TYPE_OPTIONS }),
    ...problemsOfType(options),
  ];
  const classVirtual = { ...options, name: name as string, compute };
  return decorator({ ...common, on: 'class', problems, rules: { classVirtual } });
}

/**
 * Names the relations that a computed member reads with `context.get`. The async methods load them whenever the
 * member is shown, even if they are hidden themselves.
 * @example
 * ```ts
 * class Article {
 *   @ManyToOne(() => User) @Exclude() author!: User;
 *   @VirtualProperty() @Needs('author') getByline(context: Context) {
 *     return `By ${context.get('author.name')}`;
 *   }
 * }
 * ```
 */
export function Needs(...paths: string[] | [readonly string[]]): MemberDecorator {
  const needs = paths.flat();
  const problems = problemsOf('The paths', needs, someNames);
  return decorator({ name: 'Needs', on: 'member', given: paths[0], problems, rules: { needs } });
}

/**
 * Names every column that a member's callbacks, or a hook, read. The primary key and the member's own column need
 * not be named. A call fails with `UNLOADED_COLUMN` if the entity lacks one of them.
 * @example
 * ```ts
 * class Article {
 *   @Column() title!: string;
 *   @VirtualProperty() @Reads('title') getSlug() {
 *     return this.title.toLowerCase().replaceAll(' ', '-');
 *   }
 * }
 * ```
 */
export function Reads(...columns: string[] | [readonly string[]]): MemberDecorator {
  const reads = columns.flat();
  const problems = problemsOf('The columns', reads, names);
  return decorator({ name: 'Reads', on: 'member', given: columns[0], problems, rules: { reads } });
}

/**
 * Reads and writes a member through methods, given by name, or through functions.
 * @example
 * ```ts
 * class User {
 *   @Column() @Accessor({ getter: 'trimmedName' }) name!: string;
 *   trimmedName() {
 *     return this.name.trim();
 *   }
 * }
 * ```
 */
export function Accessor<T = Untyped>(options: {
  getter?: string | Compute<T>;
  setter?: string | Setter<T>;
}): MemberDecorator {
  const problems = problemsOfOptions(options, { getter: aNameOrFunction, setter: aNameOrFunction });
  if (problems.length === 0 && !options.getter && !options.setter)
    problems.push('Give a getter or a setter.');
  return decorator({ name: 'Accessor', on: 'member', given: options, problems, rules: { ...options } });
}

/**
 * Replaces a member's value by the result of a function or of a named transformer.
 * @example
 * ```ts
 * class User {
 *   @Column() @Transform('lower') email!: string;
 *   @Column() @Transform((card: string) => card.slice(-4)) card!: string;
 * }
 * ```
 */
export function Transform<Value = Untyped, T = Untyped>(
  transform: string | Transformer<Value, T>,
): MemberDecorator {
  const problems = problemsOf('The argument', transform, aNameOrFunction);
  return decorator({ name: 'Transform', on: 'member', given: transform, problems, rules: { transform } });
}

/**
 * Gives the type of a member that TypeORM's mapping does not describe. An entity makes the member a relation.
 * @example
 * ```ts
 * class SearchHit {
 *   @Type(() => Article) article!: Article;
 * }
 * ```
 */
export function Type(type: () => EntityType | BigIntConstructor): MemberDecorator {
  const problems = problemsOf('The argument', type, aFunction);
  return decorator({ name: 'Type', on: 'member', given: type, problems, rules: { type } });
}

/**
 * Writes a relation as an id, or a list of ids, under its own name.
 * @example
 * ```ts
 * class Article {
 *   // Gives { author: 7 }.
 *   @ManyToOne(() => User) @AsId() author!: User;
 * }
 * ```
 */
export function AsId<T = Untyped>(options: IdOptions<T> = {}): MemberDecorator {
  const problems = problemsOfOptions(options, ID_OPTIONS);
  return decorator({ name: 'AsId', on: 'member', given: options, problems, rules: { asId: options } });
}
