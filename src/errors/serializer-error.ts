import { quote } from './wording';

/** Why a call failed. Later releases may add codes. */
export type ErrorCode =
  | 'DEFINITION'
  | 'INVALID_OPTION'
  | 'INVALID_FIELDS'
  | 'INVALID_INPUT'
  | 'INVALID_VALUE'
  | 'UNKNOWN_GROUP'
  | 'ASYNC_REQUIRED'
  | 'CALLBACK_FAILED'
  | 'CYCLE'
  | 'UNLOADED_RELATION'
  | 'UNLOADED_COLUMN'
  | 'PATH_NOT_FOUND'
  | 'NO_DATA_SOURCE'
  | 'NOT_FOUND'
  | 'FORBIDDEN'
  | 'STALE'
  | 'QUERY_FAILED'
  | 'UNSUPPORTED_QUERY'
  | 'LIMIT_DEPTH'
  | 'LIMIT_OBJECTS'
  | 'LIMIT_ROWS'
  | 'LIMIT_FIELDS'
  | 'LIMIT_INPUT';

const BRAND = Symbol.for('typeorm-serializer:error');

/** Every error of this library. Its message never holds a value from an entity. */
export class SerializerError extends Error {
  /** The name of the class, spelled out so that it survives minifying. */
  override name = 'SerializerError';
  /** Why the call failed. */
  readonly code: ErrorCode;
  /** Where it failed, as names joined by dots. */
  declare readonly path?: string;
  /** The HTTP status to answer with, if a client caused the error. */
  declare readonly statusCode?: 400 | 403 | 404 | 409;

  constructor(
    code: ErrorCode,
    message: string,
    details: { path?: string; statusCode?: SerializerError['statusCode']; cause?: unknown } = {},
  ) {
    super(message, 'cause' in details ? { cause: details.cause } : undefined);
    this.code = code;
    if (details.path) this.path = details.path;
    if (details.statusCode) this.statusCode = details.statusCode;
    Object.defineProperty(this, BRAND, { value: true });
  }
}

/** Use this rather than `instanceof`: it also recognises the errors of a second installed copy of this package. */
export function isSerializerError(error: unknown): error is SerializerError {
  return typeof error === 'object' && error !== null && BRAND in error;
}

/** A mistake in a class's decorators or in a view. */
export class DefinitionError extends SerializerError {
  /** The name of the class, spelled out so that it survives minifying. */
  override name = 'DefinitionError';

  constructor(message: string, path?: string) {
    super('DEFINITION', message, { path });
  }
}

export function invalidOption(message: string): SerializerError {
  return new SerializerError('INVALID_OPTION', message);
}

/** Throws one `INVALID_OPTION` error that lists all these problems, if there are any. */
export function demand(...problems: (readonly string[])[]): void {
  if (problems.some((some) => some.length > 0)) throw invalidOption(problems.flat().join(' '));
}

/**
 * Throws one `DefinitionError` that lists the problems, if there are any, with the arguments of `view` or the like.
 */
export function demandOfDefinition(name: string, problems: readonly string[]): void {
  if (problems.length > 0) throw new DefinitionError(`${name}: ${problems.join(' ')}`);
}

/** The one error for a client's name in `include`, `sort` or `filter` that is unknown, hidden or not allowed. */
export function notAllowed(option: 'include' | 'sort' | 'filter', names: readonly string[]): SerializerError {
  const path = names.join('.');
  return new SerializerError('INVALID_FIELDS', `${option} does not take ${quote(path)}.`, {
    path,
    statusCode: 400,
  });
}

/** The one error for a row that is missing, and for one that the caller may not see. */
export function notFound(): SerializerError {
  return new SerializerError('NOT_FOUND', 'There is no such row.', { statusCode: 404 });
}

export function forbidden(path?: string): SerializerError {
  return new SerializerError('FORBIDDEN', 'This change is not allowed.', { path, statusCode: 403 });
}

export function stale(path: string): SerializerError {
  const message = 'The row has changed since this version. Read it again, and repeat the change.';
  return new SerializerError('STALE', message, { path, statusCode: 409 });
}
