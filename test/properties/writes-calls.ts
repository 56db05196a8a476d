import { range } from '../support';
import { isOwn, isVisible, RELATIONS } from './writes-model';
import { relatedTo } from './writes-expected';

let serial = 0;
/** A new row is recognized by its title. */
const fresh = () => `new${++serial}`;

/**
 * A call of `create` or `update` that suits the stored `tables`. Most are meant well, and some try what is not allowed.
 * @param shown Gives the output for a row, to send back.
 */
export async function callOf(dice, tables, choices, shown) {
  const risk = dice.pick([0, 0, 0.1, 0.3]);
  const dares = () => dice.chance(risk);
  const allowed = (table) => tables[table].filter((row) => isVisible(row) || dares());

  const nameOf = (row, { target, prefix }) =>
    prefix ? prefix + row.id : target === 'folder' ? { org: row.org, id: row.id } : row.id;

  function valueOf(table, name, row) {
    const relation = RELATIONS[table][name];
    const { kind, target, nested } = relation;
    const held = row ? relatedTo(tables, row, relation).filter((each) => isVisible(each) || dares()) : [];
    const { cascade } = choices[`${table}.${name}`];
    const inserts = cascade === true || cascade[0] === 'insert' || dares();
    const added = inserts && nested ? [nestedBodyOf(target)] : inserts && target === 'tag' ? [fresh()] : [];
    const kept = held.map((each) =>
      nested && (isOwn(each) || dares()) && dice.chance(0.6)
        ? { id: each.id, ...nestedBodyOf(target, each) }
        : target === 'lane'
          ? { id: each.id }
          : nameOf(each, relation),
    );
    const isFree = kind === 'one' || kind === 'links' || (target === 'task' && dares());
    const others = (isFree ? allowed(target) : [])
      .filter((each) => !held.includes(each))
      .map((each) => nameOf(each, relation));
    if (kind === 'one') return dice.pick([null, ...kept, ...kept, ...added, ...dice.some(others)]);
    if (kind === 'child')
      return dice.pick([...kept, ...kept, null, ...(kept.length === 0 || dares() ? added : [])]);
    return [...dice.some(kept, 0.7), ...dice.some(others, 0.3), ...dice.some(added)];
  }

  /** A label inside a board does not list its boards, which could contradict the board's list of labels. */
  function nestedBodyOf(table, row) {
    const body = bodyOf(table, row);
    delete body.boards;
    return body;
  }

  function bodyOf(table, row) {
    const body = {};
    if (!row || dice.chance(0.4)) body.title = row && dice.chance(0.3) ? row.title : fresh();
    if (!row && table === 'tag') body.id = dares() ? dice.pick(tables.tag).id : fresh();
    if (!row && table === 'lane') body.id = dares() ? (dice.pick(tables.lane)?.id ?? ++serial) : ++serial;
    if (row?.version && dice.chance(0.3)) body.version = row.version + Number(dares() || dares());
    if (row?.kind === 'Bug' && dice.chance(0.3)) body.steps = fresh();
    if (row && table === 'label' && dares()) body.title = dice.pick(tables.label).title;
    if (table === 'board') {
      if (dice.chance(0.2)) body.note = fresh();
      if (dice.chance(0.2)) body.prefs = dice.pick([null, { theme: fresh() }, { theme: 'stored-theme' }]);
      if (dice.chance(0.2)) body.extras = { [dice.pick(['a', 'b', 'c'])]: dice.pick([null, 1, 2]) };
      if (dice.chance(0.2)) body.address = { city: fresh(), approved: 7 };
    }
    const names = Object.keys(RELATIONS[table]);
    for (const name of dice.some(names, dice.pick([1, 2, 4]) / (names.length + 3))) {
      const value = valueOf(table, name, row);
      const { hasProperty, column } = RELATIONS[table][name];
      if (name === 'folder' && dice.chance(0.5)) body.folderId = value && value.id;
      else body[hasProperty && dice.chance(0.5) ? column : name] = value;
    }
    if (dares()) Object.assign(body, dice.pick([{ org: 2 }, { shared: 1 }, { locked: 0 }, { hidden: 1 }]));
    return body;
  }

  const table = dice.pick(['board', 'board', 'board', 'board', 'board', 'task', 'label', 'tag']);
  const candidates = dares() ? tables[table] : tables[table].filter((row) => isVisible(row) && isOwn(row));
  const row = dice.chance(0.75) ? dice.pick(candidates) : undefined;
  const many = !row && dice.chance(0.3);
  const sentBack = row && dice.chance(0.25) && (await shown(table, row.id));
  const changes = many ? range(3, () => bodyOf(table)) : bodyOf(table, row);

  const set = table === 'board' && !row ? { org: 1 } : {};
  if (dice.chance(0.1)) set.secret = fresh();
  if (table === 'board' && dice.chance(0.1))
    set[dice.pick(['label', 'labelId'])] = dice.pick(allowed('label'))?.id ?? null;
  if (table === 'board' && dice.chance(0.05)) set.tags = dice.some(allowed('tag')).map(({ id }) => id);
  return {
    table,
    id: row?.id,
    body: sentBack ? { ...sentBack, ...(dice.chance(0.7) && changes) } : changes,
    isForm: !sentBack && !many && !changes.extras && dice.chance(0.2),
    many,
    set,
  };
}

/** A body as a browser would send it. */
export function formOf(body) {
  const fieldsOf = (value, key) => {
    if (value === null || typeof value !== 'object') return [[key, value ?? '']];
    if (Array.isArray(value) && value.length === 0) return [[`${key}[]`, '']];
    return Object.entries(value).flatMap(([name, each]) => fieldsOf(each, key ? `${key}[${name}]` : name));
  };
  return new URLSearchParams(fieldsOf(body, '')).toString();
}
