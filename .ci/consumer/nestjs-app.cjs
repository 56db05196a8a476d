const assert = require('node:assert/strict');
const { Controller, Get, Module } = require('@nestjs/common');
const { NestFactory } = require('@nestjs/core');
const { Serialize, SerializerModule } = require('typeorm-serializer/nestjs');
const { Team } = require('./out/entities.cjs');

class Teams {
  one() {
    return Object.assign(new Team(), { id: 1, budget: 'secret' });
  }
}
Get()(Teams.prototype, 'one', Object.getOwnPropertyDescriptor(Teams.prototype, 'one'));
Serialize()(Teams);
Controller()(Teams);

class App {}
Module({ imports: [SerializerModule.forRoot()], controllers: [Teams] })(App);

async function main() {
  const app = await NestFactory.create(App, { logger: ['error'] });
  await app.listen(0, '127.0.0.1');
  try {
    assert.deepEqual(await (await fetch(await app.getUrl())).json(), { id: 1 });
  } finally {
    await app.close();
  }
}

void main();
