import assert from 'node:assert/strict';
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);

const { Serializer } = require('typeorm-serializer');
const optional = Object.keys(require.cache).filter((file) =>
  /node_modules\/(@nestjs|class-validator|rxjs)\//.test(file),
);
assert.deepEqual(optional, []);

for (const load of [require, (name) => import(name)]) {
  const { SerializerModule, Deserialize } = await load('typeorm-serializer/nestjs');
  const { addSchemas } = await load('typeorm-serializer/swagger');
  const { classValidator } = await load('typeorm-serializer/class-validator');
  assert.deepEqual(SerializerModule.forRoot().exports, [Serializer]);
  assert.equal(typeof Deserialize(class {}), 'function');
  assert.deepEqual(addSchemas({ openapi: '3.0.0', paths: {} }, new Serializer()).components, { schemas: {} });
  assert.deepEqual(await classValidator()({}, {}), []);
}
