import { SerializerError } from './serializer-error';

/** What is wrong with a part of the input. Later releases may add codes. */
export type IssueCode =
  | 'ENCODING'
  | 'SYNTAX'
  | 'LIMIT'
  | 'UNKNOWN_KEY'
  | 'REQUIRED'
  | 'NULL'
  | 'TYPE'
  | 'FORMAT'
  | 'ENUM'
  | 'LENGTH'
  | 'RANGE'
  | 'DUPLICATE'
  | 'CONFLICT'
  | 'NOT_FOUND'
  | 'NOT_RELATED'
  | 'TAKEN'
  | 'INVALID';

/** One fault of the input. It is safe to send to the client. */
export interface InputIssue {
  /** Keys and list indexes, joined by dots. Empty for the input as a whole. */
  readonly path: string;
  /** The kind of fault. */
  readonly code: IssueCode;
  /** What to change. */
  readonly message: string;
}

const ISSUES_IN_MESSAGE = 5;

/** Input that is refused. Its `statusCode` is 409 if all of its issues are `TAKEN`, and otherwise 400. */
export class InputError extends SerializerError {
  /** The name of the class, spelled out so that it survives minifying. */
  override name = 'InputError';
  /** All the faults that were found. */
  readonly issues: readonly InputIssue[];

  constructor(
    issues: readonly InputIssue[],
    code: 'INVALID_INPUT' | 'LIMIT_INPUT' | 'LIMIT_DEPTH' = 'INVALID_INPUT',
    options: { cause?: unknown } = {},
  ) {
    const listed = issues
      .slice(0, ISSUES_IN_MESSAGE)
      .map(({ path, message }) => (path ? `${path}: ${message}` : message));
    const more =
      issues.length > listed.length ? [`There are ${issues.length - listed.length} more issues.`] : [];
    super(code, ['The input is not valid.', ...listed, ...more].join(' '), {
      ...options,
      path: issues[0]?.path,
      statusCode: issues.length > 0 && issues.every((issue) => issue.code === 'TAKEN') ? 409 : 400,
    });
    this.issues = issues;
  }
}
