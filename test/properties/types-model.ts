import fc from 'fast-check';
import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import * as lib from 'typeorm-serializer';
import { range } from '../support';

// Three entities with columns, an embedded and relations between them, each under some rules, and four rows of each.

export const GROUPS = ['a', 'b', 'c', 'Default'];
const ENTITIES = 3;
const ROWS = 4;
const isOdd = ({ id }) => id % 2 === 1;

const COLUMNS = [
  ['integer', (n) => n],
  ['text', (n) => `t${n}`],
  ['boolean', (n) => n > 2],
  ['datetime', (n) => new Date(n * 1e10)],
  ['date', (n) => `2020-01-0${n}`],
  ['decimal', (n) => `${n}.5`],
  ['bigint', (n) => String(n)],
  ['blob', (n) => Buffer.from([n])],
  ['simple-array', (n) => range(n - 1, String)],
  ['simple-json', (n) => ({ n })],
  ['simple-enum', (n) => ['x"', 'y'][n % 2], { enum: ['x"', 'y'] }],
];

const ANY_MEMBER = {
  exclude: () => lib.Exclude(),
  excludeC: () => lib.Exclude({ groups: ['c'] }),
  condition: () => lib.Expose({ if: isOdd, reads: [] }),
  rename: (name) => lib.SerializedName(`the '${name}"`),
  skipEmpty: () => lib.SkipWhenEmpty(),
  transform: () => lib.Transform((value) => (value ? [1] : undefined)),
};
const NESTED = {
  nested: () => lib.NestedGroups('b', 'Default'),
  inline: (name) => lib.Inline({ prefix: `${name}_` }),
};
const RELATION = { asId: () => lib.AsId(), maxDepth: () => lib.MaxDepth(2) };
const RULES = { ...ANY_MEMBER, ...NESTED, ...RELATION };

const groups = fc.subarray(['a', 'b', 'Default']);
const rulesOf = (...lists) =>
  fc.record({
    groups,
    rule: fc.oneof(fc.constant(undefined), fc.constantFrom(...lists.flatMap(Object.keys))),
  });
const columns = fc.array(
  fc.record({ type: fc.constantFrom(...COLUMNS), nullable: fc.boolean(), rules: rulesOf(ANY_MEMBER) }),
  { minLength: 1, maxLength: 3 },
);
const OF_LIST = { nested: NESTED.nested, ...RELATION };
const entity = fc.record({
  groups,
  keyGroups: groups,
  drops: fc.constantFrom(undefined, undefined, undefined, 'visible', 'condition', 'groups'),
  columns,
  embedded: fc.record({ columns, rules: rulesOf(NESTED, { excludeC: RULES.excludeC }) }),
  computed: fc.subarray(GROUPS, { minLength: 1 }),
  links: fc.array(
    fc.record({
      to: fc.nat(ENTITIES - 1),
      nullable: fc.boolean(),
      one: rulesOf(ANY_MEMBER, NESTED, RELATION),
      many: rulesOf(ANY_MEMBER, OF_LIST),
      count: groups,
    }),
    { minLength: 1, maxLength: 2 },
  ),
});
export const models = fc.array(entity, { minLength: ENTITIES, maxLength: ENTITIES });

function decorate(Class, name, mapping, { groups, rule }) {
  for (const each of [mapping, groups.length > 0 && lib.Groups(groups), rule && RULES[rule](name)])
    if (each) each(Class.prototype, name);
}

/** Maps the columns, and gives the function that makes their values for a row. */
function addColumns(Class, columns) {
  columns.forEach(({ type: [type, , options], nullable, rules }, index) =>
    decorate(Class, `column${index}`, Column({ type, nullable, ...options }), rules),
  );
  return (id) =>
    Object.fromEntries(
      columns.map(({ type: [, valueOf], nullable }, index) => [
        `column${index}`,
        nullable && id === 2 ? null : valueOf(id),
      ]),
    );
}

const classNamed = (name) => ({ [name]: class {} })[name];

/** The classes of a generated model, each with its rows and the names of its relations. */
export function build(model, prefix) {
  const built = model.map((_, index) => ({ Class: classNamed(`${prefix}_${index}`), relations: [] }));
  model.forEach((spec, index) => {
    const { Class, relations } = built[index];
    const Part = classNamed(`${Class.name}Part`);
    decorate(Class, 'id', PrimaryColumn('integer'), { groups: spec.keyGroups });
    const [own, ofPart] = [addColumns(Class, spec.columns), addColumns(Part, spec.embedded.columns)];
    decorate(
      Class,
      'part',
      Column(() => Part),
      spec.embedded.rules,
    );
    lib.VirtualProperty('computed', () => ['text'], { type: [String], groups: spec.computed })(Class);

    spec.links.forEach(({ to, nullable, one, many, count }, number) => {
      const [link, back, target] = [`link${number}`, `back${index}${number}`, built[to]];
      // TypeORM refuses a cycle of relations that are not nullable.
      const options = { nullable: nullable || to >= index, createForeignKeyConstraints: false };
      decorate(
        Class,
        link,
        ManyToOne(() => target.Class, back, options),
        one,
      );
      decorate(
        target.Class,
        back,
        OneToMany(() => Class, link),
        many,
      );
      decorate(target.Class, `${back}Count`, lib.Count(back), { groups: count });
      relations.push(link);
      target.relations.push(back);
    });

    if (spec.groups.length > 0) lib.Groups(spec.groups)(Class);
    if (spec.drops === 'visible') lib.Visible({ where: [{ id: 1 }, { id: 3 }], if: isOdd, reads: [] })(Class);
    if (spec.drops === 'condition') lib.Exclude({ if: isOdd, reads: [] })(Class);
    if (spec.drops === 'groups') lib.Exclude({ groups: ['c'] })(Class);
    Entity()(Class);
    built[index].rows = range(ROWS, (id) => ({
      id,
      ...own(id),
      part: ofPart(id),
      ...Object.fromEntries(
        spec.links.map(({ nullable }, number) => [
          `link${number}`,
          nullable && id === 4 ? null : { id: 1 + ((id * (number + 1)) % 3) },
        ]),
      ),
    }));
  });
  return built;
}
