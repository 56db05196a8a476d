import type { ExecutionContext } from '@nestjs/common';
import { isList, isObject, isPlainObject, setKey, valueAt } from '../../contract/objects';
import type { Dictionary } from '../../contract/objects';

// The `graphql` package is not imported, since most applications lack it. These are the parts that are read.

interface GraphqlType {
  /** The inner type of a list type or a non-null type. */
  readonly ofType?: GraphqlType;
  /** Only scalars and enums have this. */
  readonly serialize?: (value: unknown) => unknown;
  readonly getFields?: () => Dictionary<{ readonly type: GraphqlType } | undefined>;
}

interface Schema {
  getPossibleTypes(type: GraphqlType): readonly GraphqlType[];
  getSubscriptionType(): GraphqlType | null | undefined;
}

interface ResolveInfo {
  readonly schema: Schema;
  readonly fieldName: string;
  readonly parentType: GraphqlType;
  readonly returnType: GraphqlType;
}

export function isGraphql(context: ExecutionContext): boolean {
  return context.getType<string>() === 'graphql';
}

/**
 * The HTTP request behind a resolver. Apollo keeps it as `req`, and Mercurius in its reply. For a subscription it
 * is the request that opened the socket.
 */
export function graphqlRequestOf(context: ExecutionContext): unknown {
  const shared = context.getArgs<unknown[]>().at(-2);
  const at = (path: string): unknown => valueAt(shared, path.split('.'));
  if (at('req.headers')) return at('req');
  return at('req.extra.request') ?? at('req') ?? at('extra.request') ?? at('reply.request') ?? at('request');
}

/** The name of the subscription that is being resolved, if it is one. */
export function subscriptionFieldOf(context: ExecutionContext): string | undefined {
  const info = isGraphql(context) ? infoOf(context) : undefined;
  return info && info.parentType === info.schema.getSubscriptionType() ? info.fieldName : undefined;
}

/**
 * Turns ISO text in a serialized result back into dates, which GraphQL's date scalars expect. Text stays where the
 * schema's type accepts it.
 */
export function withDates(written: unknown, context: ExecutionContext): unknown {
  const info = infoOf(context);
  if (!info) return written;
  // A subscription's event is either its result, or an object that has the result under the field's name.
  const types = subscriptionFieldOf(context) ? [info.returnType, info.parentType] : [info.returnType];
  return revive(written, types.map(namedType), info.schema);
}

/** A reference resolver of Apollo Federation has no arguments, so `info` is counted from the end. */
function infoOf(context: ExecutionContext): ResolveInfo | undefined {
  const info = context.getArgs<unknown[]>().at(-1);
  return isObject(info) && info.schema && info.returnType ? (info as unknown as ResolveInfo) : undefined;
}

/** @param types What the schema expects here. There are several in a union, and none for a key that is no field. */
function revive(value: unknown, types: readonly GraphqlType[], schema: Schema): unknown {
  if (typeof value === 'string') return dateOf(value, types) ?? value;
  if (isList(value)) return value.map((item) => revive(item, types, schema));
  // The contents of a scalar, such as a JSON one, are left as they are.
  if (!isPlainObject(value) || (types.length > 0 && types.every((type) => type.serialize))) return value;

  const fields = types
    .flatMap((type) => [type, ...schema.getPossibleTypes(type)])
    .map((type) => type.getFields?.());
  const revived = {};
  for (const [key, inner] of Object.entries(value)) {
    const expected = fields.flatMap((each) => each?.[key]?.type ?? []).map(namedType);
    setKey<unknown>(revived, key, revive(inner, expected, schema));
  }
  return revived;
}

const ISO_DATE = /^(\d{4}|[+-]\d{6})-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/;

function dateOf(text: string, types: readonly GraphqlType[]): Date | undefined {
  if (!ISO_DATE.test(text) || (types.length > 0 && types.every((type) => takes(text, type))))
    return undefined;
  const date = new DateOrText(text);
  return date.toJSON() === text ? date : undefined;
}

function takes(text: string, type: GraphqlType): boolean {
  try {
    return (type.serialize?.(text) ?? null) !== null;
  } catch {
    return false;
  }
}

function namedType(type: GraphqlType): GraphqlType {
  return type.ofType ? namedType(type.ofType) : type;
}

/**
 * A date that a `String` field writes as ISO text, should it end up in one, as through `@Field({ name })`.
 * GraphQL writes what `valueOf` gives, and asks `toJSON` only if that is an object.
 */
class DateOrText extends Date {
  override valueOf(): number {
    return this as unknown as number;
  }

  override [Symbol.toPrimitive](hint: string): never {
    return (hint === 'number' ? this.getTime() : this.toISOString()) as never;
  }
}
