import type { SchemaParts } from '../../contract/json-schema';
import { type Dictionary, isIndexKey } from '../../contract/objects';
import type { StandardResult, StandardSchema } from '../../contract/standard-schema';
import { InputError } from '../../errors/input-error';
import { invalidOption } from '../../errors/serializer-error';
import { quote, suggest } from '../../errors/wording';
import { asJsonSchema, asOpenApi } from '../../schema/dialects';

const TARGETS = new Map<string, (parts: SchemaParts) => object>([
  ['draft-2020-12', (parts) => asJsonSchema(parts)],
  ['draft-07', (parts) => asJsonSchema(parts, '07')],
  ['openapi-3.0', asOpenApi],
]);

export function standardSchemaOf<T>(
  read: (value: unknown) => Promise<T>,
  schemas: Readonly<Record<'input' | 'output', () => SchemaParts>>,
): StandardSchema<T> {
  return {
    '~standard': {
      version: 1,
      vendor: 'typeorm-serializer',
      validate: (given) => read(given).then((value) => ({ value }), asFailure),
      jsonSchema: {
        input: ({ target }) => forTarget(schemas.input(), target),
        output: ({ target }) => forTarget(schemas.output(), target),
      },
    },
  };
}

function asFailure(error: unknown): StandardResult<never> {
  if (!(error instanceof InputError)) throw error;
  const segmentsOf = (path: string): (string | number)[] =>
    path === '' ? [] : path.split('.').map((key) => (isIndexKey(key) ? Number(key) : key));
  return { issues: error.issues.map(({ path, ...rest }) => ({ ...rest, path: segmentsOf(path) })) };
}

function forTarget(parts: SchemaParts, target: string): Dictionary {
  const write = TARGETS.get(target);
  if (!write)
    throw invalidOption(`There is no JSON Schema target ${quote(target)}.${suggest(target, TARGETS.keys())}`);
  return write(parts) as Dictionary;
}
