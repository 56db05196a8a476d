import assert from 'node:assert/strict';
import { Serializer } from 'typeorm-serializer';
import type { Json } from 'typeorm-serializer';
import { User } from './entities.cjs';

const result: Json = new Serializer().serialize(new User(), ['list']);
assert.deepEqual(result, { id: 1 });
// @ts-expect-error The types know the options.
assert.throws(() => new Serializer().serialize(new User(), { relations: 'id' }));
