import { Module } from '@nestjs/common';
import { APP_INTERCEPTOR, NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { SerializerInterceptor } from 'typeorm-serializer/nestjs';

export const globalInterceptor = { provide: APP_INTERCEPTOR, useClass: SerializerInterceptor };

/** Serves a module on loopback. `prepare` gets the app before it listens. */
export async function serve(metadata, { Adapter = ExpressAdapter, prepare = undefined } = {}) {
  @Module(metadata)
  class App {}
  const options = { logger: false, abortOnError: false };
  const app = await NestFactory.create(App, new Adapter(), options);
  await prepare?.(app);
  await app.listen(0, '127.0.0.1');
  const url = await app.getUrl();
  const request = async (path, init = undefined) => {
    const response = await fetch(url + path, init);
    const text = await response.text();
    return { status: response.status, body: /^[[{]/.test(text) ? JSON.parse(text) : text };
  };
  const close = async () => {
    const closed = app.close();
    app.getHttpServer().closeAllConnections();
    await closed;
  };
  return { app, url, request, close };
}

/** Serves a module to the tests of a `describe`. The result is filled in before they run. */
export function useApp(metadataOf, options = undefined) {
  const served = {};
  beforeAll(async () => void Object.assign(served, await serve(metadataOf(), options)));
  afterAll(() => served.close());
  return served;
}

/** A promise with its `resolve`, for a test that waits until something has happened. */
export function signal() {
  let resolve;
  const promise = new Promise((given) => (resolve = given));
  return Object.assign(promise, { resolve });
}
