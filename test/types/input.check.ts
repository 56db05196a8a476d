import type { StandardJSONSchemaV1, StandardSchemaV1 } from '@standard-schema/spec';
import { Serializer, Writable } from 'typeorm-serializer';
import type { DeserializeOptions, JsonSchema, OpenApiSchema } from 'typeorm-serializer';
import { is } from './same';

declare class Task {
  title: string;
}
declare const serializer: Serializer, body: unknown, options: DeserializeOptions<Task>;

is<Task>()(serializer.deserialize(Task, body));
is<Task[]>()(serializer.deserialize(Task, [{}]));
is<Task>()(serializer.deserialize(Task, [{}], { many: false }));
is<Promise<Task[]>>()(serializer.deserializeAsync(Task, body, { many: true, format: 'form' }));
// Options whose `many` is not known give the type that they give without it.
is<Task>()(serializer.deserialize(Task, body, options));

is<JsonSchema>()(serializer.schema(Task, { direction: 'input', partial: true }));
is<OpenApiSchema>()(serializer.schema(Task, { direction: 'input', dialect: 'openapi-3.0' }));

const standard = serializer.standardSchema(Task);
export const both: StandardSchemaV1<unknown, Task> & StandardJSONSchemaV1<unknown, Task> = standard;
export const ofList: StandardSchemaV1<unknown, Task[]> = serializer.standardSchema(Task, { many: true });

Writable<Task>({ if: (task) => task?.title === '' });
// @ts-expect-error A new entity has none.
Writable<Task>({ if: (task) => task.title === '' });
