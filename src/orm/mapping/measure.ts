import type { Measuring } from '../../contract/measuring';
import type { DatabaseKind } from './database-kind';
import type { ColumnMapping } from './mapping';

/** The column of such an aggregate, and what comes of it. */
export interface Measure {
  /** The column's property path in the related entity. */
  readonly path: string;
  /** The result, described as if it were a column. Schemas and filters go by it. */
  readonly result: ColumnMapping;
  /** The result where there is no value. A sum has the same type as this, whatever the driver gives. */
  readonly ofNoRows: string | 0 | null;
}

const NUMBERS = new Set(['integer', 'float', 'decimal', 'bigint']);
const TIMES = new Set(['date', 'time', 'datetime']);
/** The digits before the point that a sum is compared by. */
const WHOLE_DIGITS = 35;

/** Why not every database can make this aggregate of a column, in words that follow its name. */
export function whyNotMeasured(gives: Measuring, column: ColumnMapping): string | undefined {
  const { kind, type, list, choices, transformer } = column;
  if (list) return 'is a list';
  if (gives === 'sum' || gives === 'average') {
    if (transformer)
      return 'has a value transformer, so the database does not hold the numbers that are shown';
    return NUMBERS.has(kind) ? undefined : 'holds no numbers';
  }
  const isText = kind === 'text' && !choices && /char|text$|^string$/.test(type);
  return NUMBERS.has(kind) || TIMES.has(kind) || isText ? undefined : 'holds no numbers, times or plain text';
}

export function measureOfColumn(
  gives: Measuring,
  path: string,
  column: ColumnMapping,
  database: DatabaseKind,
): Measure {
  if (gives === 'lowest' || gives === 'highest')
    return { path, result: { ...column, selected: true, nullable: true }, ofNoRows: null };

  const number = {
    ...column,
    selected: true,
    nullable: gives === 'average',
    unsigned: false,
    choices: undefined,
  };
  const as = (
    kind: ColumnMapping['kind'],
    type: string,
    precision?: number,
    scale?: number,
  ): ColumnMapping => ({ ...number, kind, declaredKind: kind, type, precision, scale });
  if (gives === 'average') return { path, result: as('float', 'float8'), ofNoRows: null };
  if (column.kind === 'float') return { path, result: as('float', 'float8'), ofNoRows: 0 };
  if (column.kind === 'integer') return { path, result: as('integer', 'int8'), ofNoRows: 0 };

  const scale = column.scale ?? 0;
  const isUnlimited = column.kind === 'decimal' && column.precision === undefined && database !== 'mysql';
  const precision = Math.max(WHOLE_DIGITS + scale, column.precision ?? 0);
  return {
    path,
    result: isUnlimited ? as('decimal', 'decimal') : as('decimal', 'decimal', precision, scale),
    // SQLite gives its decimals and bigints as numbers.
    ofNoRows: database === 'sqlite' ? 0 : scale > 0 ? `0.${'0'.repeat(scale)}` : '0',
  };
}
