import { deepFreeze } from '../support';
import { isRelation, slotOf } from './members';
import { SECRET_ID, SECRET_TEXT, secretDate } from './secrets';

/**
 * The objects of generated rows, which are an `A`, a `B` and a `C` in turn. Whatever their classes hide holds a
 * secret, and a hidden relation leads to an object whose id is one.
 * @param options.stray Adds a secret in a property that no class declares.
 */
export function objectsOf(world, rows, { frozen = true, stray = true } = {}) {
  const objects = rows.map(({ form }, at) => {
    const { Class, Subclass } = world.entities[at % 3];
    return form === 'copy' ? {} : form === 'subclass' ? new Subclass() : new Class();
  });
  const handedOut = objects.map((object, at) => (rows[at].form === 'proxy' ? new Proxy(object, {}) : object));
  const pick = (target, choice) => handedOut.filter((_, at) => at % 3 === target).at(-(choice % 2));

  rows.forEach(({ form, dropped, links }, at) => {
    const { members, drops, title } = world.entities[at % 3];
    const object = Object.assign(
      objects[at],
      drops && dropped
        ? { id: SECRET_ID * 10 + at, state: 'dropped', [title]: SECRET_TEXT }
        : { id: at + 1, state: 'closed', [title]: 'public' },
      stray && { stray: SECRET_TEXT },
    );
    // A copy may be of the subclass, so what that hides is secret in it too.
    const isHidden = ({ hiding }) => (hiding === 'subclass' ? ['subclass', 'copy'].includes(form) : hiding);
    members.forEach((member, position) => {
      const isSecret = object.state === 'dropped' || Boolean(isHidden(member));
      const value = valueOf(world, member, isSecret, links[position], pick);
      if (value !== undefined) object[slotOf(member)] = value;
    });
  });
  if (frozen) objects.forEach(deepFreeze);
  return handedOut;
}

/** The objects that a call starts at: the `A`s. */
export function rootsOf(world, rows, options) {
  return objectsOf(world, rows, options).filter((_, at) => at % 3 === 0);
}

/** @param link `null` makes the value empty, `undefined` leaves a relation unloaded, and a number picks an object. */
function valueOf(world, member, isSecret, link, pick) {
  const { kind, target } = member;
  const text = isSecret ? SECRET_TEXT : 'public';
  if (kind === 'virtual') return undefined;
  if (kind === 'embedded')
    return Object.assign(link ? {} : new world.Embedded(), { note: text, code: SECRET_TEXT });
  if (link === null) return kind === 'many' ? [] : null;
  if (kind === 'date') return isSecret ? secretDate() : new Date(0);
  if (!isRelation(member)) return kind === 'json' ? { deep: [text, null] } : text;

  if (link === undefined) return undefined;
  const related = (choice) => (isSecret ? secretObjectOf(world.entities[target]) : pick(target, choice));
  return kind === 'one' ? related(link) : [related(link), related(link >> 1)];
}

/** A whole entity that only hidden relations lead to. */
export function secretObjectOf({ Class, title, members }) {
  const object = Object.assign(new Class(), { id: SECRET_ID, state: 'closed', [title]: SECRET_TEXT });
  for (const member of members.filter((each) => !isRelation(each) && each.kind !== 'virtual'))
    object[member.name] = member.kind === 'embedded' ? { note: SECRET_TEXT, code: SECRET_TEXT } : null;
  return object;
}
