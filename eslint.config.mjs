import { relative, sep } from 'node:path';
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';
import { noImportCycle } from './eslint.import-cycles.mjs';

/** The folders of `src`, each of which may import only from those on earlier lines. */
const LAYERS = [
  ['contract'],
  ['errors'],
  ['decorators', 'orm'],
  ['metadata', 'values'],
  ['exclusion', 'handlers'],
  ['plan'],
  ['visitors'],
  ['runtime'],
  ['navigator'],
  ['compiler', 'loading', 'views'],
  ['input'],
  ['lists'],
  ['schema', 'writes'],
  ['calls'],
  ['integrations', 'cli'],
];

const importsOneWay = LAYERS.flatMap((layer, index) =>
  layer.flatMap((folder) => {
    const later = LAYERS.slice(index)
      .flat()
      .filter((other) => other !== folder);
    const top = layer.includes('integrations') ? ['index'] : ['index', 'serializer'];
    // A subfolder such as `plan/views` may have the name of a later folder, so only ways out of `src/<folder>` count.
    return ['*.ts', '*/*.ts'].map((files, level) => {
      const regex = `^(\\.\\./){${level + 1}}(${[...later, ...top].join('|')})(/|$)`;
      return {
        files: [`src/${folder}/${files}`],
        rules: {
          'no-restricted-imports': ['error', { patterns: [{ regex, message: 'Imports point one way.' }] }],
        },
      };
    });
  }),
);

/** What only some files may do, each as the files that may, a selector, and why. */
const PRIVILEGES = [
  [
    /^src\/orm\/typeorm\//,
    ':matches(MemberExpression > .property, ObjectPattern > Property > .key)[name=/^(expressionMap|relationMetadatas)$/]',
    "Only orm/typeorm uses TypeORM's private state.",
  ],
  [
    /^src\/orm\/typeorm\//,
    'CallExpression[callee.property.name="createQueryBuilder"]',
    'Only orm/typeorm makes query builders. Write a Select.',
  ],
  [
    /^src\/orm\/query\/source\.ts$/,
    ':matches(TSAsExpression[typeAnnotation.typeName.name="Source"], SpreadElement ~ Property[key.name="rule"][value.name="ALWAYS"])',
    'Only source.ts opens a table, so that no query can forget its rules.',
  ],
  [
    /^src\/orm\/query\/(send|prepared)\.ts$/,
    'CallExpression[callee.property.name=/^(query|getRawMany)$/]',
    'Only send.ts sends a query.',
  ],
  [
    /^src\/orm\/rows\/(row-notes|judge-rows)\.ts$/,
    'ImportSpecifier[imported.name="markRow"]',
    'Only the code that read the answer from a query may mark a row.',
  ],
];

const onlyWhereAllowed = {
  create: (context) => {
    const file = relative(import.meta.dirname, context.filename).replaceAll(sep, '/');
    const forbidden = PRIVILEGES.filter(([files]) => !files.test(file));
    return Object.fromEntries(
      forbidden.map(([, selector, message]) => [selector, (node) => context.report({ node, message })]),
    );
  },
};

export default defineConfig(
  { ignores: ['dist', 'coverage', 'sample-app/serializer-types.d.ts'] },
  js.configs.recommended,
  { files: ['**/*.{js,mjs,cjs}'], languageOptions: { globals: globals.node } },
  { files: ['test/**/*.{ts,mts,cts}', '.ci/**/*.{ts,mts,cts}'], extends: [tseslint.configs.recommended] },
  {
    files: ['{src,sample-app,bench}/**/*.ts', 'ormconfig.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
    },
  },
  { files: ['sample-app/public/*.js'], languageOptions: { globals: globals.browser } },
  importsOneWay,
  {
    files: ['src/**/*.ts'],
    plugins: {
      local: { rules: { 'no-import-cycle': noImportCycle, 'only-where-allowed': onlyWhereAllowed } },
    },
    rules: { 'local/no-import-cycle': 'error', 'local/only-where-allowed': 'error' },
  },
);
