import type { ColumnOptions } from 'typeorm';
import type { BuiltOptions } from './built-columns';
import type { ColumnMapping, ValueKind } from './mapping';
import type { Args } from './mapping-args';
import type { Server } from './server';
import type { Target } from './target';
import { designTypeOf } from './design-type';

const KINDS: readonly (readonly [RegExp, ValueKind])[] = [
  [/^(uuid|uniqueidentifier)$/, 'uuid'],
  [/^(bigint|int8|int64|unsigned big int)$/, 'bigint'],
  [/^((tiny|small|medium)?int|integer|int[24]|year)$/, 'integer'],
  [/^(float(4|8|64)?|double( precision)?|real)$/, 'float'],
  [/^(dec|decimal|smalldecimal|numeric|fixed|number)$/, 'decimal'],
  [/^bool(ean)?$/, 'boolean'],
  [/^date$/, 'date'],
  [/^time(tz| with(out)? time zone)?$/, 'time'],
  [/^((small)?datetime|timestamp|seconddate)/, 'datetime'],
  [/^((tiny|medium|long)?blob|bytea|bytes|(var)?binary|(long )?raw|image)$/, 'bytes'],
  [/^(jsonb?|simple-json)$/, 'json'],
  [
    /char|text$|clob$|^(string|simple-array|simple-enum|enum|set|xml|inet[46]?|cidr|macaddr8?|ltree)$/,
    'text',
  ],
];

/** The database types that the drivers agree on for a TypeScript type. */
const TYPE_OF_CLASS: Readonly<Record<string, string>> = {
  String: 'varchar',
  Number: 'integer',
  Boolean: 'boolean',
  Date: 'datetime',
  Buffer: 'blob',
  Uint8Array: 'blob',
  ObjectId: 'objectid',
  ObjectID: 'objectid',
};

const TYPE_OF_MODE: Readonly<Record<string, string>> = {
  createDate: 'datetime',
  updateDate: 'datetime',
  deleteDate: 'datetime',
  version: 'integer',
  treeLevel: 'integer',
  objectId: 'objectid',
};

/** What is known of a column beyond its own declarations. */
export interface ColumnSetting {
  readonly generated: boolean;
  readonly server: Server;
  readonly built: BuiltOptions | undefined;
}

/** @param declarations Every mapping of one property, the parent class's first. TypeORM uses the first. */
export function readColumn(
  declarations: readonly Args<'columns'>[],
  { generated, server, built }: ColumnSetting,
): ColumnMapping {
  const [declared] = declarations as [Args<'columns'>];
  const { propertyName, target, mode } = declared;
  const options = { ...declared.options, ...built };
  const type = typeOf({ ...declared, options }, server);
  return {
    name: propertyName,
    owner: target as Target,
    type,
    kind: kindOf(type),
    declaredKind: kindOf(typeOf(declared, server)),
    list: options.array === true || type === 'simple-array' || type === 'set',
    choices: choicesOf(options),
    nullable:
      (options.nullable ?? options.default === null) || mode === 'deleteDate' || mode === 'virtual-property',
    length: Number(options.length) || undefined,
    // TypeORM 0.3 can also give the number of bits as a `width`.
    precision: options.precision ?? (type === 'bit' ? (options as { width?: number }).width : undefined),
    scale: options.scale,
    unsigned: options.unsigned === true,
    charset: (options.charset ?? options.collation?.split('_')[0])?.toLowerCase(),
    server,
    primary: options.primary === true || mode === 'objectId',
    selected: declarations.every((each) => each.options.select !== false),
    hasDefault: declarations.some((each) => each.options.default !== undefined),
    managed: generated || Boolean(options.generated) || mode !== 'regular' || Boolean(options.asExpression),
    computed: mode === 'virtual-property',
    softDelete: mode === 'deleteDate',
    isVersion: mode === 'version',
    transformer: transformerOf(options),
  };
}

function kindOf(type: string): ValueKind {
  return KINDS.find(([pattern]) => pattern.test(type))?.[1] ?? 'unknown';
}

function typeOf(args: Args<'columns'>, { driver }: Server): string {
  const { mode, options } = args;
  const type = options.type ?? (mode === 'objectId' ? classOfId(args) : undefined);
  // MongoDB has no column types, and stores any number.
  if (type === Number && driver === 'mongodb') return 'double';
  const name = typeof type === 'function' ? TYPE_OF_CLASS[type.name] : type?.toLowerCase();
  return name ?? TYPE_OF_MODE[mode] ?? '';
}

/** An `@ObjectIdColumn` may be declared to hold text or a number, which TypeORM does not record. */
function classOfId({ target, propertyName }: Args<'columns'>): ColumnOptions['type'] {
  return [String, Number].find((each) => each === designTypeOf(target, propertyName));
}

function transformerOf({ transformer }: ColumnOptions): ColumnMapping['transformer'] {
  const chain = [transformer ?? []].flat();
  return (
    transformer && {
      to: (value) => chain.reduce((result, each): unknown => each.to(result), value),
      from: (value) => chain.reduceRight((result, each): unknown => each.from(result), value),
    }
  );
}

function choicesOf(options: ColumnOptions): (string | number)[] | undefined {
  if (options.enum === undefined) return undefined;
  if (Array.isArray(options.enum)) return options.enum as (string | number)[];
  // A numeric enum also maps each number back to its name.
  const entries = Object.entries(options.enum as Record<string, string | number>);
  return entries.filter(([key]) => Number.isNaN(Number(key))).map(([, value]) => value);
}
