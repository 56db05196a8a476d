import { Serializer, view } from 'typeorm-serializer';
import { run } from './scenario.cjs';

void run({ Serializer, view });
