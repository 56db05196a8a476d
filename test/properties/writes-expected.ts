import assert from 'node:assert/strict';
import { isOwn, isVisible, RELATIONS } from './writes-model';

// What a call that succeeded must have stored, worked out on plain rows. It throws for one that had to be refused.

/** All the rows that a relation holds, hidden and soft-deleted ones too. */
export function relatedTo(tables, row, { kind, target, column, junction: [junction, from, to] = [] }) {
  return tables[target].filter((other) => {
    if (kind === 'links')
      return tables[junction].some((link) => link[from] === row.id && link[to] === other.id);
    if (kind !== 'one') return other[column] === row.id;
    return other.id === row[column] && (target !== 'folder' || other.org === row.org);
  });
}

const DEFAULTS = { org: 1, title: '', hidden: 0, shared: 0, secret: '', deletedAt: null };
const NEW_ROWS = {
  task: { kind: 'Task', steps: null, boardId: null, labelId: null },
  lane: { labelId: null },
  board: {
    ...{
      locked: 0,
      note: '',
      prefs: null,
      addressCity: '',
      addressApproved: 0,
      labelId: null,
      badgeId: null,
    },
    ...{ extras: null, modelId: null, folderId: null, mainTagId: null, coverId: null },
  },
};

/** @param after What the call did store. It gives only the keys that the database generated. */
export function expectedOf(before, after, { table, id, body, set }, { orphans }) {
  const tables = JSON.parse(JSON.stringify(before));
  const remove = (name, isGone) => (tables[name] = tables[name].filter((row) => !isGone(row)));

  function insert(name, body, key = {}) {
    const id = key.id ?? body.id ?? after[name].find(({ title }) => title === body.title)?.id;
    const row = { ...DEFAULTS, ...NEW_ROWS[name], id, ...key };
    tables[name].push(row);
    return row;
  }

  function assign(name, row, body, isRoot) {
    const was = { ...row };
    const stored = before[name].find(({ id }) => id === row.id);
    if (stored?.version && 'version' in body) assert.equal(body.version, stored.version, 'It is stale.');
    if ('title' in body) row.title = body.title;
    if ('steps' in body) row.steps = body.steps;
    if ('note' in body && !row.locked) row.note = body.note;
    if ('address' in body) row.addressCity = body.address.city;
    if ('prefs' in body)
      row.prefs = body.prefs && JSON.stringify({ ...JSON.parse(row.prefs), ...body.prefs });
    if (body.extras) {
      const merged = Object.entries({ ...JSON.parse(row.extras), ...body.extras });
      row.extras = JSON.stringify(Object.fromEntries(merged.filter(([, value]) => value !== null)));
    }
    if (isRoot && 'secret' in set) row.secret = set.secret;
    for (const [property, relation] of Object.entries(RELATIONS[name])) {
      const keys = [property, relation.column];
      const source = isRoot && keys.some((key) => key in set) ? set : body;
      const isOpen = (key) => key in source;
      if (relation.kind !== 'one') {
        if (property in source) setAll(row, relation, [source[property] ?? []].flat());
        continue;
      }
      for (const key of keys.filter(isOpen)) {
        const held = relatedTo(tables, was, relation);
        // A foreign key property shows the id of a soft-deleted row, and can empty it.
        const stays = (each) => !isVisible(key === property ? each : { ...each, deletedAt: null });
        if (source[key] === null && source === body && held.some(stays)) continue;
        const id = source[key] && rowFor(source[key], row, held, relation).id;
        if (id !== was[relation.column]) row[relation.column] = id;
      }
    }
  }

  /** The row that an id or an object stands for, with the object's changes. */
  function rowFor(value, owner, held, { kind, target, column, nested, prefix }) {
    const body = typeof value === 'object' ? value : { id: prefix ? Number(value.slice(1)) : value };
    const isChild = kind === 'child' || kind === 'children';
    const isNamed = (row) => row.id === body.id && (target !== 'folder' || row.org === (body.org ?? 1));
    const found = kind === 'child' ? held[0] : (isChild ? held : tables[target]).find(isNamed);
    assert(!found || isVisible(found) || held.includes(found), `It points to a hidden ${target}.`);
    assert(found || body.id === undefined || ['tag', 'lane'].includes(target), `No such ${target}.`);
    const row = found ?? insert(target, body, isChild ? { [column]: owner.id } : {});
    if (!found || (nested && held.includes(found))) assign(target, row, body);
    return row;
  }

  function setAll(row, relation, values) {
    const { kind, target, junction: [junction, from, to] = [] } = relation;
    const held = relatedTo(tables, row, relation);
    const named = values.map((value) => rowFor(value, row, held, relation));
    for (const gone of held.filter((each) => isVisible(each) && !named.includes(each))) {
      if (kind === 'links') remove(junction, (link) => link[from] === row.id && link[to] === gone.id);
      else if (target === 'task' && orphans === 'nullify') gone.boardId = null;
      else if (target === 'task' && orphans === 'soft-delete') gone.deletedAt = true;
      else {
        remove(target, (each) => each === gone);
        if (target === 'task') remove('task_tags_tag', ({ taskId }) => taskId === gone.id);
      }
    }
    for (const added of kind === 'links' ? named.filter((each) => !held.includes(each)) : [])
      tables[junction].push({ [from]: row.id, [to]: added.id });
  }

  for (const each of [body].flat()) {
    const row = id === undefined ? insert(table, each) : tables[table].find((row) => row.id === id);
    assert(isVisible(row) && isOwn(row), 'It is not a row of the caller.');
    assign(table, row, each, true);
  }
  return tables;
}

/** Each row as a line of text, without its version and the time of its deletion. */
export function linesOf(tables) {
  return Object.entries(tables).flatMap(([table, rows]) =>
    rows.map((row) => {
      const values = { ...row, version: undefined, deletedAt: row.deletedAt ? true : undefined };
      return `${table} ${JSON.stringify(Object.fromEntries(Object.entries(values).sort()))}`;
    }),
  );
}

/** The rows of the other tenant, and the links that those own. */
export function othersIn(tables) {
  const rows = Object.keys(RELATIONS).map((table) => [table, tables[table].filter((row) => !isOwn(row))]);
  const others = Object.fromEntries(rows);
  for (const junction of ['board_labels_label', 'board_tags_tag', 'task_tags_tag']) {
    const [owner] = junction.split('_');
    others[junction] = tables[junction].filter((link) =>
      others[owner].some(({ id }) => id === link[`${owner}Id`]),
    );
  }
  // A link belongs to both sides, so the caller's label may list a board that is shared with them.
  const isOfCaller = ({ boardId, labelId }) =>
    tables.board.some((row) => row.id === boardId && isVisible(row)) &&
    tables.label.some((row) => row.id === labelId && isOwn(row));
  return { ...others, board_labels_label: others.board_labels_label.filter((link) => !isOfCaller(link)) };
}
