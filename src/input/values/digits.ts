/** Whether two numbers, or texts of numbers, are equal: `"1.10"` and `1.1` are. */
export function sameNumber(a: unknown, b: unknown): boolean {
  const [left, right] = [a, b].map((each) => digitsOf(numeral(each) ?? ''));
  return left !== undefined && JSON.stringify(left) === JSON.stringify(right);
}

/** A number as its significant digits, and how many of them stand before the point. */
export function digitsOf(
  text: string,
): { negative: boolean; significant: string; point: number } | undefined {
  const [, sign, whole, fraction = '', exponent = '0'] =
    /^(-?)(\d+)(?:\.(\d+))?(?:e([+-]?\d{1,3}))?$/i.exec(text) ?? [];
  if (whole === undefined) return undefined;
  const all = whole + fraction;
  const start = all.search(/[1-9]/);
  if (start < 0) return { negative: false, significant: '', point: 0 };
  let end = all.length;
  while (all[end - 1] === '0') end--;
  return {
    negative: sign === '-',
    significant: all.slice(start, end),
    point: whole.length - start + Number(exponent),
  };
}

export function numeral(value: unknown): string | undefined {
  return typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint'
    ? String(value)
    : undefined;
}
