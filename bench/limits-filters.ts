import assert from 'node:assert/strict';
import { Serializer } from 'typeorm-serializer';
import { COLUMNS, connectedModel, RELATIONS } from './connected-model';
import { heapMegabytes, printTable, ratio } from './measure';

// Run by `npm run bench -- limits` under a 512 MB heap. It fails if the heap grows with the number of filters.

const OPERATORS = ['eq', 'ne', 'lt', 'lte', 'gt', 'gte', 'in', 'nin'];

/** Each number below 52,488 gives other names or operators, and each gives other values. */
function queryOf(number: number): string {
  let rest = number;
  const pick = (from: readonly string[]): string => {
    const picked = from[rest % from.length] as string;
    rest = Math.floor(rest / from.length);
    return picked;
  };
  const related = `${pick(RELATIONS)}.${pick(RELATIONS)}.${pick(COLUMNS)}`;
  return `filter[${related}][${pick(OPERATORS)}]=${number}&filter[${pick(COLUMNS)}][ne]=-1${number}&sort=${pick(COLUMNS)}`;
}

async function main(): Promise<void> {
  const { Root, dataSource } = await connectedModel(30);
  const serializer = new Serializer({ dataSource, strict: true });
  const how = { filterable: [...COLUMNS, '*.*.*'], sortable: COLUMNS, fields: 'id' };
  const serve = async (from: number, to: number): Promise<number> => {
    for (let number = from; number < to; number++) {
      const query = queryOf(number);
      const { items } = await serializer.findPage(Root, {}, { ...how, query });
      // The one row has no related rows, and only `ne` and `nin` match `null`.
      assert.equal(items.length, /\[(ne|nin)\]=\d/.test(query) ? 1 : 0, query);
    }
    return heapMegabytes();
  };
  const [afterFew, afterAll] = [await serve(0, 5000), await serve(5000, 50_000)];
  assert.ok(afterAll < afterFew * 1.1, `${afterFew} MB became ${afterAll} MB`);
  printTable("heap under clients' filters", [
    { Work: 'Heap kept after 50,000 distinct filters, against 5,000', Result: ratio(afterAll, afterFew) },
  ]);
}

main().catch((error: unknown) => {
  console.error(error);
  process.exit(1);
});
