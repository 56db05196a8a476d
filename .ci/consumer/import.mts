import { Serializer, view } from 'typeorm-serializer';
import { run } from './scenario.cjs';

await run({ Serializer, view });
