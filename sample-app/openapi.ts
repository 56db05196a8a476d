import type { Serializer } from 'typeorm-serializer';
import { Article } from './entities/article';
import { articleListing } from './listing';
import { suggestion } from './views';

/** The blog's OpenAPI document. Its schemas come from the rules that write its responses and read its bodies. */
export function openApiDocument(serializer: Serializer): object {
  const dialect = 'openapi-3.0';
  const json = (description: string, schema: object): object => ({
    description,
    content: { 'application/json': { schema } },
  });
  const listOf = (items: object): object => ({ type: 'array', items });
  const parameter = (name: string, place: string, description: string): object => {
    return { name, in: place, description, required: place === 'path', schema: { type: 'string' } };
  };

  const id = parameter('id', 'path', 'The id of the article.');
  const fields = parameter('fields', 'query', 'The keys to keep, such as id,author.name.');
  const user = parameter('X-User-Id', 'header', 'Stands in for a login: 1, 2, or 3 for the editor.');
  const article = json('The article.', serializer.schema(Article, { groups: 'detail', dialect }));
  const body = (description: string, partial: boolean): object => {
    const schema = serializer.schema(Article, { direction: 'input', groups: 'detail', partial, dialect });
    const content = { 'application/json': { schema }, 'application/x-www-form-urlencoded': { schema } };
    return { description, required: true, content };
  };
  const listed = (expand?: string): object => serializer.schema(Article, { groups: 'list', expand, dialect });
  const { properties = {} } = serializer.schema(Article, { ...articleListing, direction: 'query', dialect });
  const listParameters = Object.entries(properties).map(([name, { description, ...schema }]) => ({
    name,
    in: 'query',
    description,
    schema,
  }));
  const refused = { description: 'The request is not valid.' };
  const missing = { description: 'There is no such article.' };

  return {
    openapi: '3.0.3',
    info: { title: 'Sample blog', version: '1' },
    paths: {
      '/articles': {
        get: {
          summary: 'List the articles',
          parameters: [...listParameters, parameter('page', 'query', 'Short for page[number].'), user],
          responses: {
            200: json(
              'The articles. X-Total-Count says how many there are, and X-Next-Cursor and X-Previous-Cursor lead on.',
              listOf({ anyOf: [listed(), listed('country')] }),
            ),
            400: refused,
          },
        },
        post: {
          summary: 'Write an article',
          parameters: [user],
          requestBody: body('The new article.', false),
          responses: { 201: article, 400: refused, 401: { description: 'X-User-Id names no user.' } },
        },
      },
      '/articles/{id}': {
        get: {
          summary: 'Read an article',
          parameters: [id, fields, user],
          responses: { 200: article, 400: refused, 404: missing },
        },
        patch: {
          summary: 'Change an article',
          parameters: [id, user],
          requestBody: body('The keys to change.', true),
          responses: {
            200: article,
            400: refused,
            403: { description: 'Only its author or an editor may change it.' },
            404: missing,
            409: { description: 'The article has changed since the version that was sent.' },
          },
        },
      },
      '/articles/autocomplete': {
        get: {
          summary: 'Suggest articles',
          parameters: [parameter('q', 'query', 'A part of the title.')],
          responses: {
            200: json('The suggestions.', listOf(serializer.schema(Article, { view: suggestion, dialect }))),
          },
        },
      },
      '/articles/export': {
        get: {
          summary: 'Stream all articles',
          parameters: [parameter('format', 'query', 'ndjson, which is the default, csv or xml.'), user],
          responses: { 200: { description: 'All articles in that format.' }, 400: refused },
        },
      },
    },
  };
}
