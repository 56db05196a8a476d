import type { Repository, SelectQueryBuilder } from 'typeorm';
import { Serializer, view } from 'typeorm-serializer';
import type { Json } from 'typeorm-serializer';
import { is } from './same';

declare class User {
  id: number;
  login: string;
}
declare class Article {
  id: number;
  title: string;
  createdAt: Date;
  author: User;
}
declare const query: SelectQueryBuilder<Article>;
declare const signal: AbortSignal;
const serializer = new Serializer();

const card = view(Article, { createdAt: true, author: { login: true } });
type Card = { createdAt: string; author: { login: string } };

is<Promise<Card[]>>()(serializer.find(Article, { where: { author: { id: 1 } }, order: { id: 'ASC' } }, card));
is<Promise<Card | null>>()(serializer.findOne(Article, { where: { id: 1 } }, card));
is<Promise<[Card[], number]>>()(serializer.findAndCount(Article, { take: 2 }, card));
is<Promise<Card[]>>()(serializer.find(Article, {}, { view: card, signal, withDeletedAt: ['author'] }));
is<Promise<Card[]>>()(serializer.serializeAsync(query, card));
is<Promise<Card[]>>()(serializer.serializeAsync(Promise.resolve(query), card));
is<Promise<{ items: Card[]; total: number }>>()(serializer.serializeAsync({ items: query, total: 1 }, card));

// A row that a view's condition drops leaves no gap in a list.
const some = view(Article, { id: true }, { if: ({ id }) => id > 1, reads: ['id'] });
is<Promise<{ id: number }[]>>()(serializer.find(Article, {}, some));
is<Promise<{ id: number } | null>>()(serializer.findOne(Article, { where: {} }, some));
is<Promise<{ id: number }[]>>()(serializer.serializeAsync(query, some));

// Without a view, or with an option that takes keys away, the result is JSON.
is<Promise<Json[]>>()(serializer.find(Article));
is<Promise<Json[]>>()(serializer.find('Article', { where: { id: 1 } }, 'list'));
is<Promise<Json[]>>()(serializer.find(Article, {}, { view: card, fields: 'author' }));
is<Promise<Json>>()(serializer.findOne(Article, { where: { id: 1 } }, 'list'));
is<Promise<[Json[], number]>>()(serializer.findAndCount(Article, {}, 'list'));
is<Promise<Json>>()(serializer.serializeAsync(query, 'list'));

// @ts-expect-error The view says what is selected.
void serializer.find(Article, { select: { id: true } }, card);
// @ts-expect-error And what is loaded.
void serializer.find(Article, { relations: { author: true } }, card);
// @ts-expect-error A misspelt column.
void serializer.find(Article, { where: { titel: 'x' } }, card);
// @ts-expect-error A value of the wrong type.
void serializer.findOne(Article, { where: { id: 'x' } });
// @ts-expect-error `findOne` must say which row.
void serializer.findOne(Article);
// @ts-expect-error A synchronous call sends no query that could be cancelled.
serializer.serialize(query, { signal });

declare const repository: Repository<Article>;
is<Promise<Json[]>>()(serializer.find(repository.target, { where: { id: 1 } }));
// @ts-expect-error A repository's target still knows its columns.
void serializer.find(repository.target, { where: { titel: 'x' } });
