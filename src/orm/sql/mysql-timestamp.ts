const DAY = 86_400;
const LAST_INSTANT = 2 ** 31 - 1;

/**
 * Pages a MySQL `timestamp` by its seconds since 1970. MySQL sorts it by that instant, but shows and compares it
 * as the session's local time, in which 02:30 comes twice on the night that summer time ends.
 */
export function byInstant(column: string): {
  exact: string;
  compare: (sign: string, parameter: string, value: unknown) => string;
} {
  // MariaDB gives NULL for the zero date, which sorts first.
  const instant = `COALESCE(UNIX_TIMESTAMP(${column}), 0)`;
  return {
    exact: `CAST(${instant} AS char)`,
    compare: (sign, parameter, value) => {
      const seconds = `CAST(${parameter} AS decimal(20, 6))`;
      const exactly = `${instant} ${sign} ${seconds}`;
      // Near either end of the type's range, a day further on is no time at all.
      const hasRoom = Number(value) > DAY && Number(value) < LAST_INSTANT - DAY;
      return hasRoom ? `(${roughly(column, sign.startsWith('>'), seconds)} AND ${exactly})` : exactly;
    },
  };
}

/**
 * A condition on the bare column, so that an index can serve it. It holds for all later, or all earlier, instants.
 * Where the clocks go back within a day, it widens by as much as they do.
 */
function roughly(column: string, later: boolean, seconds: string): string {
  const local = `FROM_UNIXTIME(${seconds})`;
  return later
    ? `${column} >= LEAST(${local}, FROM_UNIXTIME(${seconds} + ${DAY}) - INTERVAL 1 DAY)`
    : `${column} <= GREATEST(${local}, FROM_UNIXTIME(${seconds} - ${DAY}) + INTERVAL 1 DAY)`;
}
