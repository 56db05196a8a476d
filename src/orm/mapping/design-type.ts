/** The class that TypeScript recorded for a property under `emitDecoratorMetadata`, such as `Number` or `Array`. */
export function designTypeOf(target: unknown, property: string): unknown {
  const { getMetadata } = Reflect as { getMetadata?: (key: string, of: unknown, name: string) => unknown };
  return typeof target === 'function' ? getMetadata?.('design:type', target.prototype, property) : undefined;
}
