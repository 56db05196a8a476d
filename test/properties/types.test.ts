import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { Serializer } from 'typeorm-serializer';
import { Project } from '../../src/cli/project';
import { declarationsOf } from '../../src/cli/types/types-file';
import { useDatabase } from '../support/database';
import { typeErrorsOf } from '../support/type-check';
import { build, GROUPS, models } from './types-model';

// Real results are written out as literals, and must compile as the type of the call that gave them. A key that the
// type lacks is an error in a literal, and so is one that the type requires in vain.

const MODELS = Math.ceil(Number(process.env.PROPERTY_CASES ?? 300) / 150);
const seed = Number(process.env.PROPERTY_SEED ?? 1);
const ASKED = [...GROUPS.map((group) => [group]), ['a', 'b'], ['a', 'c'], GROUPS];

const entities = fc
  .sample(models, { numRuns: MODELS, seed, unbiased: true })
  .flatMap((model, index) => build(model, `Entity${index}`));
const { dataSource, manager, insert } = useDatabase(entities.map(({ Class }) => Class));
const folder = mkdtempSync(join(tmpdir(), 'serializer-types-'));
beforeAll(async () => {
  for (const { Class, rows } of entities) await insert(Class, rows);
});
afterAll(() => rmSync(folder, { recursive: true }));

it.each([
  {},
  { relations: 'ids', skipNull: true, naming: 'snakeCase' },
  { onCycle: 'id', ungrouped: 'always', maxDepth: 2, onMaxDepth: 'reference' },
])(
  'gives types that hold for real results, and lack hidden members, under %j',
  async (settings) => {
    const serializer = new Serializer({ dataSource, ...settings });
    const project = new Project(serializer);
    const lines = [];
    const counts = { shown: 0, hidden: 0 };

    for (const { Class, relations } of entities) {
      const joined = await manager.find(Class, {
        relations: Object.fromEntries(relations.map((name) => [name, true])),
      });
      const bare = await manager.find(Class);
      const type = `classes.${Class.name}`;
      for (const groups of ASKED) {
        const how = JSON.stringify(groups);
        const calls = [
          [
            `serializer.serialize([new ${type}()], ${how})`,
            serializer.serialize([...joined, ...bare], groups),
          ],
          [`serializer.serialize(new ${type}(), ${how})`, serializer.serialize(bare[0], groups)],
          [
            `await serializer.serializeAsync([new ${type}()], ${how})`,
            await serializer.serializeAsync([...joined, ...bare], groups),
          ],
          [`await serializer.find(${type}, {}, ${how})`, await serializer.find(Class, {}, groups)],
        ];
        lines.push(`export async function case${lines.length}() {`);
        calls.forEach(([call, result], index) =>
          lines.push(
            `const result${index} = ${call}; const real${index}: typeof result${index} = ${JSON.stringify(result)};`,
          ),
        );
        const isWritten = calls[3][1].length > 0;
        for (const { key, shown } of isWritten ? serializer.explain(Class, groups) : []) {
          if (key.endsWith('*')) continue;
          counts[shown ? 'shown' : 'hidden']++;
          lines.push(
            ...(shown ? [] : ['// @ts-expect-error']),
            `result3[0]![${JSON.stringify(key)}]; // ${type} ${how}`,
          );
        }
        lines.push('}');
      }
    }

    const typed = project.entities.map((model) => ({ model, module: './classes.js', name: model.name }));
    const files = {
      'classes.ts': entities.map(({ Class }) => `export class ${Class.name} { id!: number }`).join('\n'),
      'generated.d.ts': declarationsOf(project, typed),
      'cases.ts': [
        "import * as classes from './classes.js';",
        "declare const serializer: import('typeorm-serializer').Serializer;",
        ...lines,
      ].join('\n'),
    };
    for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
    expect(typeErrorsOf(Object.keys(files).map((name) => join(folder, name))).slice(0, 5)).toEqual([]);
    expect(Math.min(counts.shown, counts.hidden)).toBeGreaterThan(MODELS * 30);
  },
  60_000 * MODELS,
);
