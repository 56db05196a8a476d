import { DATETIME } from '../support/database';
import { pick } from './find-arbitraries';

// Turns a generated description into entities with named members, and drops what TypeORM cannot map.
// Every column's name in the database is unique, such as `a_title`, so a query's text shows what it reads.

const cents = { to: (euros) => euros && euros * 100, from: (stored) => stored && stored / 100 };
const prefixed = {
  to: (id) => (typeof id === 'string' ? Number(id.slice(1)) : id),
  from: (id) => (typeof id === 'number' ? `#${id}` : id),
};
const TEXT = { type: 'varchar', length: 20 };
const orNull = (valueOf) => (n) => (n % 4 === 0 ? null : valueOf(n));

/** Each column is its options for TypeORM, and a function that makes its value from a number. */
const KEYS = {
  number: { id: [{ type: 'int' }, (n) => n] },
  text: { id: [TEXT, (n) => `k'${9 - n}`] },
  bigint: { id: [{ type: 'bigint' }, (n) => String(8 + n)] },
  transformed: { id: [{ type: 'int', transformer: prefixed }, (n) => `#${n}`] },
  composite: { id: [{ type: 'int' }, (n) => n >> 1], part: [TEXT, (n) => `p${n % 2}`] },
};
const COLUMNS = {
  rank: [{ type: 'int' }, (n) => n % 3],
  title: [{ ...TEXT, nullable: true }, orNull((n) => `title ${n}`)],
  price: [{ type: 'int', nullable: true, transformer: cents }, orNull((n) => n)],
  isOpen: [{ type: 'boolean' }, (n) => n % 2 === 0],
  seenAt: [{ type: DATETIME, nullable: true }, orNull((n) => new Date(n * 1e10))],
};
const nullableNumber = [{ type: 'int', nullable: true }, orNull((n) => n)];
const unselected = [{ ...TEXT, select: false }, () => 'unselected'];

export const SECRET = 'only for callbacks';
export const isList = ({ relationKind }) => relationKind?.endsWith('many') === true;
export const membersOf = (owner) => owner.members.flatMap((each) => [each, ...membersOf(each)]);
export const relationsOf = (entity) => membersOf(entity).filter(({ kind }) => kind === 'relation');

export function modelOf({ entities: descriptions, relations, usesSchemas, declaresAllReads }) {
  const entities = descriptions.map((each, index) =>
    entityOf(usesSchemas ? each : { ...each, style: 'decorators' }, index),
  );
  relations.forEach((relation, index) => addRelation(relation, index, entities));
  for (const entity of entities) {
    entity.callbacks = entity.callbacks.filter(
      ({ kind }) =>
        !(kind.endsWith('Hook') && entity.style === 'schema') &&
        !(kind === 'needs' && relationsOf(entity).every(({ subclass }) => subclass)),
    );
    entity.callbacks = entity.callbacks.map((rule, index) => ({
      ...settled(rule, entity, declaresAllReads),
      name: `${rule.kind}${index}`,
      needs:
        rule.kind === 'needs' &&
        pick(
          relationsOf(entity).filter(({ subclass }) => !subclass),
          rule.reads,
        ),
    }));
    for (const member of membersOf(entity))
      member.rule = settled(member.rule, member.owner, declaresAllReads);
  }
  return { entities, declaresAllReads };
}

/** Picks the column that a rule's callback reads. */
function settled({ kind, reads, declares }, owner, declaresAllReads) {
  const isDeclared = declares || declaresAllReads;
  const unreadable = ['unselected', 'deletedAt', ...(isDeclared ? [] : ['secret'])];
  const readable = membersOf(owner).filter(
    (each) => each.kind === 'column' && !each.subclass && !unreadable.includes(each.name),
  );
  const column = pick(readable, reads);
  const path = column.path.slice(owner.path ? owner.path.length + 1 : 0);
  return { kind, column, path, declares: isDeclared };
}

function add(owner, name, member) {
  const entity = owner.entity ?? owner;
  const path = owner.path ? `${owner.path}.${name}` : name;
  const added = { name, path, owner, entity, members: [], rule: { kind: 'none', reads: 0 }, ...member };
  owner.members.push(added);
  return added;
}

function entityOf(description, index) {
  const { style, key, valueRules, hasEmbedded, embeddedRule, hasVirtualColumn, softDeletes } = description;
  const name = 'ABC'[index];
  const hasSubclasses = description.hasSubclasses && style === 'decorators';
  const entity = { ...description, name, index, hasSubclasses, members: [] };
  const rules = valueRules.values();
  const ruled = (owner) =>
    owner === entity || style === 'decorators' ? { rule: rules.next().value } : undefined;
  const column = (owner, property, [options, valueOf], more = ruled(owner)) => {
    const databaseName = `${name}_${property}`.toLowerCase();
    return add(owner, property, { kind: 'column', databaseName, options, valueOf, ...more });
  };

  entity.keys = Object.entries(KEYS[key]).map(([property, each]) =>
    column(entity, property, each, { isKey: true }),
  );
  for (const [property, each] of Object.entries(COLUMNS)) column(entity, property, each);
  column(entity, 'secret', [unselected[0], () => SECRET], {});
  column(entity, 'unselected', unselected, { rule: { kind: 'expose', reads: 0 } });
  if (softDeletes) column(entity, 'deletedAt', [{ type: DATETIME, nullable: true, deleteDate: true }]);
  if (hasVirtualColumn) {
    const query = (alias) => `SELECT ${alias}.${entity.keys[0].databaseName} IS NULL`;
    column(entity, 'computed', [{ type: 'boolean', virtualProperty: true, query }]);
  }
  if (hasEmbedded) {
    entity.embedded = add(entity, 'place', { kind: 'embedded', rule: embeddedRule });
    column(entity.embedded, 'city', COLUMNS.title);
    column(entity.embedded, 'rent', COLUMNS.price);
    column(add(entity.embedded, 'spot', { kind: 'embedded' }), 'height', nullableNumber);
  }
  for (const subclass of hasSubclasses ? ['Child', 'Grandchild', 'Sibling'] : [])
    column(entity, `of${subclass}`, nullableNumber, { ...ruled(entity), subclass });
  return entity;
}

function addRelation(description, index, entities) {
  const { kind, place, leadsToSubclass, foreignKeyRule } = description;
  const [from, to] = [entities[description.from], entities[description.to]];
  const owner = (place === 'embedded' && from.style === 'decorators' && from.embedded) || from;
  const subclass = place === 'subclass' && from.hasSubclasses ? 'Child' : undefined;
  const targetSubclass = leadsToSubclass && to.hasSubclasses ? 'Child' : undefined;
  const joinColumns = to.keys.map((key) => ({
    name: `link${index}_${key.name}`,
    referencedColumnName: key.name,
  }));

  const owning = addSide(owner, `link${index}`, description.owning, {
    relationKind: kind,
    index,
    target: to,
    subclass,
    targetSubclass,
    joinColumns,
  });
  if (description.inverse) {
    owning.inverse = addSide(to, `back${index}`, description.inverse, {
      relationKind: kind.split('-').reverse().join('-'),
      target: from,
      subclass: targetSubclass,
      targetSubclass: subclass,
      inverse: owning,
    });
  }
  if (!foreignKeyRule || isList(owning)) return;
  owning.foreignKeys = to.keys.map((key, at) =>
    add(owner, `link${index}_${key.name}`, {
      kind: 'foreignKey',
      databaseName: joinColumns[at].name,
      options: { ...key.options, nullable: true },
      rule: foreignKeyRule,
      subclass,
    }),
  );
}

function addSide(owner, name, { rule, eager, lazy, idRule }, side) {
  const entity = owner.entity ?? owner;
  const relation = add(owner, name, {
    ...side,
    kind: 'relation',
    rule: rule.kind === 'inline' && isList(side) ? { ...rule, kind: 'expose' } : rule,
    // Eager relations must not form a ring.
    eager: eager && side.target.index > entity.index,
    lazy: lazy && entity.style !== 'schema' && owner === entity,
  });
  if (idRule && owner === entity)
    relation.ids = add(owner, `${name}Ids`, {
      kind: 'relationId',
      relation,
      rule: idRule,
      subclass: side.subclass,
    });
  return relation;
}
