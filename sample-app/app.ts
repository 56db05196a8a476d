import { dirname, join } from 'node:path';
import express from 'express';
import type { Express } from 'express';
import type { DataSource } from 'typeorm';
import type { Serializer } from 'typeorm-serializer';
import { answerErrors } from './errors';
import { openApiDocument } from './openapi';
import { articleRoutes } from './routes/articles';
import { explorerRoutes } from './routes/explorer';

export function createApp(dataSource: DataSource, serializer: Serializer): Express {
  return express()
    .use('/articles', articleRoutes(dataSource, serializer))
    .use('/explorer', explorerRoutes(dataSource, serializer))
    .get('/openapi.json', (_request, response) => response.json(openApiDocument(serializer)))
    .use(
      '/swagger-ui',
      express.static(dirname(require.resolve('swagger-ui-dist/package.json')), { index: false }),
    )
    .use(express.static(join(__dirname, 'public'), { extensions: ['html'] }))
    .use(answerErrors);
}
