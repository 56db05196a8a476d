import { pipeline } from 'node:stream/promises';
import { raw, Router } from 'express';
import type { Request, Response } from 'express';
import { type DataSource, In } from 'typeorm';
import type { AsyncOptions, Serializer, WriteOptions } from 'typeorm-serializer';
import { Article } from '../entities/article';
import { HttpError } from '../errors';
import { articleListing } from '../listing';
import { dataOf, idOf, type RequestData } from '../request-data';
import { suggestion } from '../views';

const order = { id: 'ASC' } as const;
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

  /** `findPage` gives data. XML is written from the entities, whose decorators say how. */
  function asXml(page: { id: number }[], how: AsyncOptions): Promise<string> {
    const rows = articles.createQueryBuilder('article').where({ id: In(page.map(({ id }) => id)) });
    return serializer.stringifyAsync(rows.orderBy('article.id'), { ...how, format: 'xml' });
  }

  /** A write answers with the whole article, so a bad `fields` cannot fail a request that has been saved. */
  async function answer(response: Response, article: Article, data: RequestData): Promise<void> {
    const detail = found(await serializer.serializeAsync(article, { groups: 'detail', data }));
    // The type of `detail` comes from serializer-types.d.ts.
    response.set('Content-Location', `/articles/${detail.id}`).json(detail);
  }

  return Router()
    .get('/', async (request, response) => {
      const how = { ...articleListing, query: queryOf(request), data: await dataOf(request, dataSource) };
      const isXml = formatOf(request, response) === 'xml';
      const { items, total, next, previous } = await serializer.findPage(
        Article,
        { order },
        {
          ...how,
          total: true,
          ...(isXml && { query: { ...how.query, fields: 'id', omit: '' } }),
        },
      );
      response.set({
        'X-Total-Count': total,
        ...(next && { 'X-Next-Cursor': next }),
        ...(previous && { 'X-Previous-Cursor': previous }),
      });
      if (isXml) response.type('xml').send(await asXml(items as { id: number }[], how));
      else response.json(items);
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
      const how = { ...reading(request), data, set: { authorId: data.viewer.id } };
      await answer(response.status(201), await serializer.create(Article, request.body, how), data);
    })

    .patch('/:id', bytes, async (request, response) => {
      const how = { ...reading(request), data: await dataOf(request, dataSource) };
      const article = await serializer.update(Article, { id: request.params.id }, request.body, how);
      await answer(response, article, how.data);
    });
}

/** A body is one article, as JSON, as a form or as XML. */
function reading(request: Request): WriteOptions<Article> {
  return { groups: 'detail', format: 'auto', contentType: request.get('Content-Type') };
}

/** `page=2` is short for `page[number]=2`. */
function queryOf({ query: { page, ...others } }: Request): object {
  return page === undefined ? others : { ...others, 'page[number]': page };
}

function byId(request: Request): { id: number } {
  return { id: idOf(request.params.id) ?? 0 };
}

function found<T>(article: T | null): T {
  if (article === null) throw new HttpError(404, 'There is no such article.');
  return article;
}
