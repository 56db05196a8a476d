/** A name, or a simple pattern such as `{ id }`. */
const PARAMETER = /\s*([\w$]+|[{[][\w$\s,:]*[}\]])\s*/.source;
/** `date => …`, or a list of such parameters. */
const PLAIN_PARAMETERS = new RegExp(
  `^(async\\s+)?[\\w$]+\\s*=>|^[\\w$\\s*]*\\((${PARAMETER}(,${PARAMETER})*,?)?\\s*\\)`,
);

/**
 * Whether a callback may read the context, which is its argument at this position. `length` alone does not tell: it is
 * 1 for `(date, context = {}) => …` too. So it counts only where the function's text shows plain parameters.
 */
export function mayTakeContext(callback: (...args: never[]) => unknown, position = 1): boolean {
  if (([String, Number] as unknown[]).includes(callback)) return false;
  const text = Function.prototype.toString.call(callback);
  return (
    callback.length > position || !PLAIN_PARAMETERS.test(text) || /\barguments\b|\[native code\]/.test(text)
  );
}
