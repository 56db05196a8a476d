import { pipeline } from 'node:stream/promises';
import { raw, Router } from 'express';
import type { Request, Response } from 'express';
import type { DataSource } from 'typeorm';
import type { AsyncOptions, Serializer } from 'typeorm-serializer';
import { Article } from '../entities/article';
import { HttpError } from '../errors';
import { dataOf, idOf } from '../request-data';
import { suggestion } from '../views';

/** No route joins anything: the serializer loads what the groups show. */
export function articleRoutes(dataSource: DataSource, serializer: Serializer): Router {
  const articles = dataSource.getRepository(Article);
  const bytes = raw({ type: () => true });

  async function send(
    request: Request,
    response: Response,
    value: unknown,
    options: AsyncOptions,
  ): Promise<void> {
    const format = request.accepts('json', 'xml') || 'json';
    const text = await serializer.stringifyAsync(value, { ...options, format, fields: request.query.fields });
    response.vary('Accept').type(format).send(text);
  }

  async function find(request: Request): Promise<Article> {
    const article = await articles.findOneBy({ id: idOf(request.params.id) ?? 0 });
    if (!article) throw new HttpError(404, 'There is no such article.');
    return article;
  }

  /** A write answers with the whole article, so a bad `fields` cannot fail a request that has been saved. */
  async function save(response: Response, article: Article, data: unknown): Promise<void> {
    response.json(await serializer.serializeAsync(await articles.save(article), { groups: 'detail', data }));
  }

  return Router()
    .get('/', async (request, response) => {
      await send(request, response, await articles.find({ order: { id: 'ASC' } }), { groups: 'list' });
    })

    .get('/autocomplete', async (request, response) => {
      const text = typeof request.query.q === 'string' ? request.query.q.toLowerCase() : '';
      const pattern = `%${text.replaceAll('\0', '').replace(/[%_!]/g, '!$&')}%`;
      const query = articles
        .createQueryBuilder('article')
        .where("LOWER(article.title) LIKE :pattern ESCAPE '!'", { pattern });
      response.json(
        await serializer.serializeAsync(await query.orderBy('article.id').limit(10).getMany(), suggestion),
      );
    })

    .get('/export', async (request, response) => {
      const data = await dataOf(request, dataSource);
      const lines = serializer.stream(articles.createQueryBuilder('article'), {
        groups: 'detail',
        data,
        format: 'ndjson',
      });
      await pipeline(lines, response.type('application/x-ndjson'));
    })

    .get('/:id', async (request, response) => {
      await send(request, response, await find(request), {
        groups: 'detail',
        data: await dataOf(request, dataSource),
      });
    })

    .post('/', bytes, async (request, response) => {
      const data = await dataOf(request, dataSource);
      if (!data.viewer) throw new HttpError(401, 'Say who you are in the X-User-Id header.');
      const article = await serializer.deserializeAsync(Article, request.body, { groups: 'detail', data });
      if (Array.isArray(article)) throw new HttpError(400, 'Send one article, not a list.');
      article.authorId = data.viewer.id;
      await save(response.status(201), article, data);
    })

    .patch('/:id', bytes, async (request, response) => {
      const [into, data] = [await find(request), await dataOf(request, dataSource)];
      if (!data.permissions.onArticle(into, data.viewer).includes('edit'))
        throw new HttpError(403, 'You may not edit this article.');
      await save(
        response,
        await serializer.deserializeAsync(Article, request.body, { groups: 'detail', data, into }),
        data,
      );
    });
}
