import { pathsIn } from '../exclusion/parse-paths';
import { comparisonsOf } from '../plan/paths/check-usable-paths';
import type { PlannedRoute, Routes } from '../plan/paths/plan-route';

// Which of the values that a call may name serve each purpose. A client's query and its schema both ask here.

export function canSortBy({ hops }: PlannedRoute): boolean {
  return !hops.some(({ many }) => many);
}

export function canFilterBy({ column }: PlannedRoute, routes: Routes): boolean {
  return !routes.dropsRoots && !(column && comparisonsOf(column) === 'none');
}

/** The members of `searchable` that this call may search. The others are passed over. */
export function searchedRoutes(searchable: unknown, routes: Routes): PlannedRoute[] {
  return (routes.dropsRoots ? [] : pathsIn('searchable', searchable, Infinity))
    .flatMap((names) => routes.toProperty(names) ?? [])
    .filter(({ column, isRelation }) => column && !isRelation && comparisonsOf(column) === 'text');
}
