import assert from 'node:assert/strict';
import { Serializer } from 'typeorm-serializer';
import { SerializerModule } from 'typeorm-serializer/nestjs';

assert.deepEqual(SerializerModule.forRoot().exports, [Serializer]);
