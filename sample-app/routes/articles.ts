import { pipeline } from 'node:stream/promises';
import { raw, Router } from 'express';
import type { Request, Response } from 'express';
import type { DataSource } from 'typeorm';
import type { Serializer } from 'typeorm-serializer';
import { Article } from '../entities/article';
import { HttpError } from '../errors';
import { dataOf, idOf, type RequestData } from '../request-data';
import { suggestion } from '../views';

const PAGE_SIZE = 20;
const EXPORT_TYPES = new Map<unknown, string>([
  ['ndjson', 'application/x-ndjson'],
  ['csv', 'text/csv'],
  ['xml', 'application/xml'],
]);

/** No route says what to select or join: the serializer fetches what the groups show. */
export function articleRoutes(dataSource: DataSource, serializer: Serializer): Router {
  const articles = dataSource.getRepository(Article);
  const bytes = raw({ type: () => true });

  function formatOf(request: Request, response: Response): string {
    response.vary('Accept');
    return request.accepts('json', 'xml') || 'json';
  }

  async function entityOf(request: Request): Promise<Article> {
    return found(await articles.findOneBy(byId(request)));
  }

  /** A body is one article, as JSON, as a form or as XML. */
  function read(request: Request, data: RequestData, into?: Article): Promise<Article> {
    const format = request.is('urlencoded') ? 'form' : request.is('xml') ? 'xml' : 'json';
    return serializer.deserializeAsync(Article, request.body, {
      groups: 'detail',
      many: false,
      format,
      data,
      into,
    });
  }

  /** A write answers with the whole article, so a bad `fields` cannot fail a request that has been saved. */
  async function save(response: Response, article: Article, data: unknown): Promise<void> {
    response.json(await serializer.serializeAsync(await articles.save(article), { groups: 'detail', data }));
  }

  return Router()
    .get('/', async (request, response) => {
      const format = formatOf(request, response);
      const query = articles.createQueryBuilder('article').skip(offsetOf(request)).take(PAGE_SIZE);
      const { fields, include, sort } = request.query;
      const text = await serializer.stringifyAsync(query.orderBy('article.id'), {
        groups: 'list',
        data: await dataOf(request, dataSource),
        format,
        fields,
        include,
        includable: ['country'],
        sort,
        sortable: ['title', 'createdAt', 'commentCount'],
      });
      response
        .set('X-Total-Count', String(await articles.count()))
        .type(format)
        .send(text);
    })

    .get('/autocomplete', async (request, response) => {
      const text = typeof request.query.q === 'string' ? request.query.q.toLowerCase() : '';
      const pattern = `%${text.replaceAll('\0', '').replace(/[%_!]/g, '!$&')}%`;
      const query = articles
        .createQueryBuilder('article')
        .where("LOWER(article.title) LIKE :pattern ESCAPE '!'", { pattern });
      response.json(await serializer.serializeAsync(query.orderBy('article.id').take(10), suggestion));
    })

    .get('/export', async (request, response) => {
      const { format = 'ndjson' } = request.query;
      const type = EXPORT_TYPES.get(format);
      if (!type) throw new HttpError(400, 'format must be ndjson, csv or xml.');
      const how = { groups: 'detail', data: await dataOf(request, dataSource), format: format as string };
      await pipeline(serializer.stream(articles.createQueryBuilder('article'), how), response.type(type));
    })

    .get('/:id', async (request, response) => {
      const how = { groups: 'detail', fields: request.query.fields, data: await dataOf(request, dataSource) };
      if (formatOf(request, response) === 'json') {
        response.json(found(await serializer.findOne(Article, { where: byId(request) }, how)));
        return;
      }
      // `findOne` gives data. XML is written from the entity, whose decorators say how.
      const xml = await serializer.stringifyAsync(await entityOf(request), { ...how, format: 'xml' });
      response.type('xml').send(xml);
    })

    .post('/', bytes, async (request, response) => {
      const data = await dataOf(request, dataSource);
      if (!data.viewer) throw new HttpError(401, 'Say who you are in the X-User-Id header.');
      const article = await read(request, data);
      article.authorId = data.viewer.id;
      await save(response.status(201), article, data);
    })

    .patch('/:id', bytes, async (request, response) => {
      const [into, data] = [await entityOf(request), await dataOf(request, dataSource)];
      if (!data.permissions.onArticle(into, data.viewer).includes('edit'))
        throw new HttpError(403, 'You may not edit this article.');
      await save(response, await read(request, data, into), data);
    });
}

function offsetOf({ query: { page = '1' } }: Request): number {
  const number = idOf(page);
  if (!number) throw new HttpError(400, 'page must be a whole number from 1 on.');
  return (number - 1) * PAGE_SIZE;
}

function byId(request: Request): { id: number } {
  return { id: idOf(request.params.id) ?? 0 };
}

function found<T>(article: T | null): T {
  if (article === null) throw new HttpError(404, 'There is no such article.');
  return article;
}
