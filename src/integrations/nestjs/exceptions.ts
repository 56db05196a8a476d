import type { ExecutionContext } from '@nestjs/common';
import {
  BadRequestException,
  ConflictException,
  ForbiddenException,
  HttpException,
  Logger,
  NotFoundException,
} from '@nestjs/common';
import type { EventEmitter } from 'node:events';
import { types } from 'node:util';
import type { Dictionary } from '../../contract/objects';
import { isObject } from '../../contract/objects';
import type { InputError } from '../../errors/input-error';
import { isSerializerError } from '../../errors/serializer-error';
import { withThrownValues, type WriteBody } from './error-body';

type Exception = new (body: object) => Error;

const HTTP_EXCEPTIONS = {
  400: BadRequestException,
  403: ForbiddenException,
  404: NotFoundException,
  409: ConflictException,
};

/**
 * The error to hand to Nest in place of this one. A client's mistake becomes an exception of Nest's.
 * The body of a Nest exception is serialized, since it may hold entities.
 */
export async function answerTo(
  error: unknown,
  context: ExecutionContext,
  write: WriteBody,
): Promise<unknown> {
  if (!isSerializerError(error)) return withWrittenBody(error, write);
  if (bodyKeyOf(error.cause)) return withWrittenBody(error.cause, write);
  return asClientError(error, context);
}

/** Turns a client's mistake into the exception for its status, or that of the transport. Other errors stay as they are. */
export function asClientError(error: unknown, context: ExecutionContext): unknown {
  if (!isSerializerError(error) || !error.statusCode) return error;
  const { statusCode, code, message } = error;
  const { issues } = error as InputError;

  const body = { statusCode, code, message, issues };
  const Exception = exceptionOf(context.getType());
  if (!Exception) return new HTTP_EXCEPTIONS[statusCode](body, { cause: error });
  if (context.getType() === 'ws') forwardOnPlainSocket(body, context.switchToWs().getClient());
  return Object.assign(new Exception(body), { cause: error });
}

/** The property in which an exception keeps what the client is sent. */
function bodyKeyOf(error: unknown): string | undefined {
  if (error instanceof HttpException) return 'response';
  if (!isObject(error)) return undefined;
  // `RpcException` and `WsException`.
  if (typeof error.getError === 'function') return 'error';
  return Object.prototype.toString.call(error) === '[object GraphQLError]' ? 'extensions' : undefined;
}

/**
 * Each exception's body as it was thrown. One exception object may be thrown to many clients, with different
 * groups.
 */
const originalBodies = new WeakMap<object, unknown>();

/**
 * Replaces an exception's body by its serialized form. It does so in place, since a copy of the exception would
 * lack a subclass's private fields.
 */
async function withWrittenBody(error: unknown, write: WriteBody): Promise<unknown> {
  const key = bodyKeyOf(error);
  if (!key) return error;
  const exception = error as Dictionary;
  const body =
    originalBodies.get(exception) ?? (error instanceof HttpException ? error.getResponse() : exception[key]);
  if (!isObject(body)) return error;
  // The body is itself an error, as in `new RpcException(error)`. It must stay one: Nest would send a plain object
  // to the client, but does not send an `Error`.
  if (key === 'error' && types.isNativeError(body)) return withWrittenBody(body, write).then(() => error);

  const written =
    (await write(body).catch((writeError: unknown) => bareBodyOf(error as Error, writeError))) ?? {};
  const sent = await withThrownValues(body, written, write);
  if (sent === body && !originalBodies.has(exception)) return error;
  originalBodies.set(exception, body);
  exception[key] = sent;
  if (error instanceof HttpException && error.getResponse() !== sent)
    error.getResponse = () => sent as object;
  return error;
}

/** The body to send if serializing the real one fails, so that the client still gets the exception's status. */
function bareBodyOf(error: Error, writeError: unknown): object {
  new Logger('SerializerInterceptor').error(writeError);
  return { ...(error instanceof HttpException && { statusCode: error.getStatus() }), message: error.message };
}

/**
 * The exception class of a transport. Its package is optional, so it is required inside a `try`, where bundlers
 * accept that it may be missing.
 */
function exceptionOf(transport: string): Exception | undefined {
  /* eslint-disable @typescript-eslint/no-require-imports */
  try {
    if (transport === 'rpc') return (require('@nestjs/microservices') as Dictionary<Exception>).RpcException;
    if (transport === 'ws') return (require('@nestjs/websockets') as Dictionary<Exception>).WsException;
  } catch {
    // A transport of the application's own may have such a name too.
  }
  /* eslint-enable @typescript-eslint/no-require-imports */
  return undefined;
}

/**
 * Nest reports a `WsException` with `client.emit('exception', body)`. Socket.IO sends that to the client, but
 * a socket of the `ws` package only tells its own listeners. So this listens, unless the application does.
 */
function forwardOnPlainSocket(body: object, client: EventEmitter & Dictionary): void {
  if (typeof client.readyState !== 'number' || typeof client.listenerCount !== 'function') return;
  forwarded.add(body);
  if (client.listenerCount('exception') === 0) client.on('exception', forward);
}

const forwarded = new WeakSet<object>();

function forward(this: { send: (text: string) => void }, data: object): void {
  if (forwarded.has(data)) this.send(JSON.stringify({ event: 'exception', data }));
}
