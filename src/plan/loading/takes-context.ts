/** `date => …`, or a list of parameters with one name or one simple pattern, as in `({ id }) => …`. */
const ONE_PARAMETER = /^(async\s+)?[\w$]+\s*=>|^[\w$\s*]*\(\s*([\w$]+|[{[][\w$\s,:]*[}\]])\s*,?\s*\)/;

/**
 * Whether a handler or a `toId` may read its second argument, the context. `length` does not tell: it is 1 for
 * `(date, context = {}) => …` too. So only a function whose text shows a single parameter is taken not to.
 */
export function mayTakeContext(callback: (...args: never[]) => unknown): boolean {
  if (([String, Number] as unknown[]).includes(callback)) return false;
  const text = Function.prototype.toString.call(callback);
  return !ONE_PARAMETER.test(text) || /\barguments\b/.test(text);
}
