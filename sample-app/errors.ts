import type { ErrorRequestHandler } from 'express';
import { InputError, SerializerError } from 'typeorm-serializer';

export class HttpError extends Error {
  constructor(
    readonly statusCode: number,
    message: string,
  ) {
    super(message);
  }
}

/** An error with a `statusCode` was the client's, and its message is safe to show. */
export const answerErrors: ErrorRequestHandler = (error: unknown, _request, response, next) => {
  const known = error instanceof SerializerError || error instanceof HttpError ? error : undefined;
  if (!known?.statusCode || response.headersSent) return next(error);
  const code = error instanceof SerializerError ? error.code : undefined;
  const issues = error instanceof InputError ? error.issues : undefined;
  response.status(known.statusCode).json({ code, message: known.message, issues });
};
