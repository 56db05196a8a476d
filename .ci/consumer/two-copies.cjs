// The entities are decorated, and the view is made, by one copy. Another copy serializes them.
const assert = require('node:assert/strict');
const { view, Serializer: First } = require('typeorm-serializer');
const { Serializer } = require('second-copy');

assert.notEqual(Serializer, First);
void require('./out/scenario.cjs').run({ Serializer, view });
