import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const root = join(__dirname, '../..');
const read = (...path) => readFileSync(join(root, ...path), 'utf8');
const entries = ['index', 'nestjs', 'swagger', 'class-validator'];
const reports = Object.fromEntries(entries.map((entry) => [entry, read(`test/api/${entry}.api.md`)]));

/** A doc comment, and the name of the function, class or method below it. */
const DOCUMENTED =
  /\/\*\*((?:(?!\*\/)[^])*)\*\/\s*(?:@\w+\(.*\)\s*)?(?:(?:export|function|class|static|async) )*(\w*)/g;

/** Every `@example` in `src`. One without a `ts` code fence has no `code`. */
export const examples = readdirSync(join(root, 'src'), { recursive: true, encoding: 'utf8' })
  .filter((file) => file.endsWith('.ts'))
  .flatMap((file) => [...read('src', file).matchAll(DOCUMENTED)])
  .flatMap(([, comment, name]) =>
    comment
      .replace(/^ *\* ?/gm, '')
      .split('@example')
      .slice(1)
      .map((text) => ({ name, code: /^\n```ts\n([^]+?)^```/m.exec(text)?.[1] })),
  );

/**
 * The names in the API reports that need an example, once per overload: functions and methods. A class that
 * implements an interface, such as a strategy, needs one for the whole class, since users do not call its methods.
 */
export const namesThatNeedExamples = Object.values(reports).flatMap((report) => [
  // The report calls `Exclude` `Exclude_2`, and exports it on another line.
  ...namesIn(report, /^(?:export )?function ([a-z]+)/gim),
  ...[...report.matchAll(/^export (?:class|interface(?= View<)) (\w+)(.*)\{\n([^]*?)^\}/gm)].flatMap(
    ([, name, heritage, body]) =>
      heritage.includes('implements') ? [name] : namesIn(body, /^ {4}(?:static )?(?!constructor)(\w+)[(<]/gm),
  ),
]);

function namesIn(text, pattern) {
  return [...text.matchAll(pattern)].map(([, name]) => name);
}

const exportsOf = (report) => new Set(namesIn(report, /^(?:export )?(?:function|class) ([a-z]+)/gim));

/** What every example may use without declaring it. */
const PREAMBLE = `
  import type { Writable as Response } from 'node:stream';
  import { pipeline } from 'node:stream/promises';
  import { Controller, Get, Module, Post, type INestApplication } from '@nestjs/common';
  import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
  import { Column, DataSource, ManyToMany, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
  import { ${[...exportsOf(reports.index)]}, type Context, type JsonObject } from 'typeorm-serializer';
  import { ${[...exportsOf(reports.nestjs)]} } from 'typeorm-serializer/nestjs';
  import { ${[...exportsOf(reports.swagger)]} } from 'typeorm-serializer/swagger';
  import { classValidator } from 'typeorm-serializer/class-validator';

  class Address { city!: string }
  class User { id!: number; name!: string; email!: string; password!: string; articles!: Article[] }
  class Article { id!: number; title!: string; author!: User }

  declare const serializer: Serializer, dataSource: DataSource, app: INestApplication, response: Response;
  declare const user: User, article: Article, articles: Article[];
`;

/** All examples as one module. Each has a function of its own, so it may declare its own `Article`. */
export const programOfExamples = [
  PREAMBLE,
  ...examples.map(({ name, code }, index) => `async function ${name}Example${index}() {\n${code}}`),
].join('\n');
