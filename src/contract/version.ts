import type { Version } from './types';

export function isVersion(value: unknown): value is Version {
  return (typeof value === 'string' || typeof value === 'number') && /^v?\d+(\.\d+)*$/.test(String(value));
}

/** Negative if `a` is older than `b`, positive if it is newer. Missing segments are 0. */
export function compareVersions(a: Version, b: Version): number {
  const [left, right] = [segmentsOf(a), segmentsOf(b)];
  for (let index = 0; index < Math.max(left.length, right.length); index++) {
    const difference = (left[index] ?? 0) - (right[index] ?? 0);
    if (difference !== 0) return difference;
  }
  return 0;
}

function segmentsOf(version: Version): number[] {
  return String(version).replace('v', '').split('.').map(Number);
}
