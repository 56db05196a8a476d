const DEEPEST = 6;

/** The items of an array as PostgreSQL writes it, such as `{a,"b c",NULL}`, or `undefined` for any other text. */
export function itemsOfArrayText(text: string, delimiter: string): unknown[] | undefined {
  const item = new RegExp(`"([^"\\\\]*(?:\\\\.[^"\\\\]*)*)"|[^ \\t-\\r"\\\\{}${delimiter}]+`, 'sy');
  let at = 0;
  const take = (character: string): boolean => text[at] === character && ++at > 0;
  const readItem = (): string | null | undefined => {
    item.lastIndex = at;
    const [written, quoted] = item.exec(text) ?? [];
    at += written?.length ?? 0;
    return quoted?.replace(/\\(.)/gs, '$1') ?? (written?.toUpperCase() === 'NULL' ? null : written);
  };
  const readList = (depth: number): unknown[] | undefined => {
    if (depth > DEEPEST || !take('{')) return undefined;
    const items: unknown[] = [];
    if (take('}')) return items;
    do items.push(text[at] === '{' ? readList(depth + 1) : readItem());
    while (items.at(-1) !== undefined && take(delimiter));
    return items.at(-1) !== undefined && take('}') ? items : undefined;
  };
  const items = readList(1);
  return at === text.length ? items : undefined;
}
