import type { AddressInfo } from 'node:net';
import dataSource from '../ormconfig';
import { createApp } from './app';
import { createTables } from './create-tables';
import { Article } from './entities/article';
import { seed } from './seed';
import { serializer } from './serializer';

async function main(): Promise<void> {
  await dataSource.initialize();
  await createTables(dataSource);
  await seed(dataSource);

  for (const group of ['list', 'detail'] as const) {
    console.log(`The first article under "${group}":`);
    const article = await serializer.findOne(Article, { where: {}, order: { id: 'ASC' } }, group);
    console.log(JSON.stringify(article, null, 2));
  }

  const server = createApp(dataSource, serializer).listen(
    Number(process.env.PORT ?? 3000),
    '127.0.0.1',
    (error) => {
      if (error) return fail(error);
      console.log(`Listening on http://127.0.0.1:${(server.address() as AddressInfo).port}`);
    },
  );
}

function fail(error: unknown): void {
  console.error(error);
  process.exit(1);
}

main().catch(fail);
