/** A name for a class's definition that none of the others has: `User`, or else `User2`. */
export function freeName(className: string, taken: Iterable<string>): string {
  const base = className.replace(/\W/g, '_');
  const names = new Set(taken);
  let name = base;
  for (let number = 2; names.has(name); number++) name = `${base}${number}`;
  return name;
}
