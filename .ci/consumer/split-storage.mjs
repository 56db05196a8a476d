// Bundled so that class-transformer's decorators write to another storage than the one that the library imports.
// The library may be in that bundle, or external.
import assert from 'node:assert/strict';
import { Exclude } from 'class-transformer';
import { defaultMetadataStorage } from 'class-transformer/esm5/storage';
import { Serializer } from 'typeorm-serializer';

class Account {
  id = 1;
  password = 'secret';
}
Exclude()(Account.prototype, 'password');

assert.throws(() => new Serializer().serialize(new Account()), /another copy of its metadata storage/);
assert.deepEqual(
  new Serializer({ classTransformerStorage: defaultMetadataStorage }).serialize(new Account()),
  { id: 1 },
);
