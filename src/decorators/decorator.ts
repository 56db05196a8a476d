import { isObject } from '../contract/objects';
import type { Class } from '../contract/types';
import { DefinitionError } from '../errors/serializer-error';
import type { Rules } from './rules';
import { declare } from './storage';

/** A decorator for a property, a getter or a method. */
export type MemberDecorator = (target: object, member: string | symbol, descriptor?: unknown) => void;

/** A decorator for a class or for one of its members. */
export type ClassOrMemberDecorator = (target: object, member?: string | symbol, descriptor?: unknown) => void;

interface Definition {
  readonly name: string;
  readonly on: 'class' | 'member' | 'both';
  /** The first argument of the decorator's factory. If it is a prototype, the user left out the `()`. */
  readonly given?: unknown;
  readonly problems?: readonly string[];
  readonly rules: Partial<Rules>;
}

/**
 * Makes a decorator that records its rules. If it is misused, it records the problems instead, to be thrown when
 * the class is first used.
 */
export function decorator(definition: Definition): ClassOrMemberDecorator {
  const { name, given, rules } = definition;
  if (isPrototype(given)) throw missingParentheses(name);

  return (target, member) => {
    if (isObject(member)) throw standardDecorator(name);
    const problems = [...(definition.problems ?? []), ...misplacement(definition, target, member)];
    declare((typeof target === 'function' ? target : target.constructor) as Class, {
      member: member === undefined ? undefined : String(member),
      rules: problems.length === 0 ? rules : {},
      problems: problems.map((problem) => `@${name}: ${problem}`),
    });
  };
}

/**
 * The error for `@Expose` written without `()`. It is thrown at once, since such a decorator records nothing that
 * could be reported later.
 */
export function missingParentheses(name: string): DefinitionError {
  return new DefinitionError(`@${name} must be called: write @${name}() with its parentheses.`);
}

function standardDecorator(name: string): DefinitionError {
  return new DefinitionError(
    `@${name} was used as a standard (TC39) decorator. Like TypeORM's, it is a legacy decorator: ` +
      'set "experimentalDecorators": true in tsconfig.json.',
  );
}

function isPrototype(value: unknown): boolean {
  return isObject(value) && typeof value.constructor === 'function' && value.constructor.prototype === value;
}

function misplacement({ on }: Definition, target: object, member: string | symbol | undefined): string[] {
  if (member === undefined) return on === 'member' ? ['It belongs on a member, not on a class.'] : [];
  if (on === 'class') return ['It belongs on a class, not on a member.'];
  if (typeof target === 'function') return ['Static members are never serialized.'];
  return typeof member === 'symbol' ? ['Members with a symbol as their key are never serialized.'] : [];
}
