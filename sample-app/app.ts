import express from 'express';
import type { ErrorRequestHandler, Express } from 'express';
import type { DataSource } from 'typeorm';
import { SerializerError } from 'typeorm-serializer';
import type { Serializer } from 'typeorm-serializer';
import { Article } from './entities/article';
import { dataOf, idOf } from './request-data';

export function createApp(dataSource: DataSource, serializer: Serializer): Express {
  const articles = dataSource.getRepository(Article);
  const app = express();

  app.get('/articles', async (request, response) => {
    const rows = await articles.find({ relations: { author: true }, order: { id: 'ASC' } });
    response.json(serializer.serialize(rows, { groups: 'list', fields: request.query.fields }));
  });

  app.get('/articles/:id', async (request, response) => {
    const relations = { author: { country: true }, country: true, comments: { author: true } };
    const article = await articles.findOne({ where: { id: idOf(request.params.id) ?? 0 }, relations });
    if (!article) return void response.status(404).json({ message: 'There is no such article.' });
    const data = await dataOf(request, dataSource);
    response.json(serializer.serialize(article, { groups: 'detail', fields: request.query.fields, data }));
  });

  return app.use(answerErrors);
}

const answerErrors: ErrorRequestHandler = (error: unknown, _request, response, next) => {
  if (!(error instanceof SerializerError) || !error.statusCode) return next(error);
  response.status(error.statusCode).json({ code: error.code, message: error.message });
};
