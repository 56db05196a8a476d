import { isList } from '../contract/objects';
import type { Site } from '../plan/plan';
import { attempt } from './blame';
import type { Place } from './walk-types';

/** The items of an iterable, which may have no end. */
export function itemsOf(iterable: Iterable<unknown>, site: Site, parent: Place): readonly unknown[] {
  if (isList(iterable)) return iterable;
  const { run } = parent;
  return attempt(parent, site.member, () => {
    const items: unknown[] = [];
    for (const item of iterable) {
      if (items.push(item) > run.call.limits.objects) throw run.limitError(0, site, parent);
    }
    return items;
  });
}
