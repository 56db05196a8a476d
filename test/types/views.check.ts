import {
  average,
  byClass,
  compute,
  count,
  exists,
  from,
  highest,
  lowest,
  related,
  Serializer,
  SKIP,
  sum,
  view,
} from 'typeorm-serializer';
import type { Json, JsonObject, Output } from 'typeorm-serializer';
import { is } from './same';

declare function output<V>(view: V): Output<V>;

declare class Profile {
  nickname: string;
}
declare class Role {
  id: number;
  title: string;
}
declare class User {
  id: number;
  login: string;
  bio?: string;
  roles: Role[];
  profile: Profile | null;
  getFullName(): string;
  isActive(): boolean;
}
declare class Comment {
  id: number;
  content: string;
}
declare class Article {
  id: number;
  title: string;
  content: string;
  views: bigint;
  cover: Buffer;
  createdAt: Date;
  deletedAt: Date | null;
  settings: { theme: string; since?: Date };
  extra: Record<string, Json>;
  scores: Map<string, number>;
  author: User;
  editor: Promise<User | null>;
  comments: Promise<Comment[]>;
  tags: Role[];
}
declare class Employee {
  id: number;
}
declare class Programmer extends Employee {
  level: number;
}
declare class Manager extends Employee {
  projects: Role[];
}
declare class Department {
  employees: Employee[];
}

declare const article: Article;
const serializer = new Serializer();

const brief = view(User, { id: true, login: 'lower', roles: 'title' });
type Brief = { id: number; login: string; roles: string[] };
is<Brief>()(output(brief));

const page = view(Article, {
  id: true,
  name: from('title'),
  nickname: from('author.profile.nickname', { default: 'anonymous' }),
  author: brief,
  comments: { id: true, body: from('content'), length: (comment) => comment.content.length },
  tags: 'id',
  words: (article) => article.content.split(' ').length,
});
type Page = {
  id: number;
  name: string;
  nickname: string;
  author: Brief;
  comments: { id: number; body: string; length: number }[];
  tags: number[];
  words: number;
};

// Results follow what is given: an object, a list, null or an envelope.
is<Page>()(serializer.serialize(article, page));
is<Page[]>()(serializer.serialize([article], { view: page, data: 1 }));
is<Page | null>()(serializer.serialize(article as Article | null, page));
is<{ items: Page[]; total: number }>()(serializer.serialize({ items: [article], total: 1 }, page));
is<Promise<Page[]>>()(serializer.serializeAsync([article], { view: page, load: false }));

// Values have the types of their JSON.
is<{
  views: string;
  cover: string;
  createdAt: string;
  deletedAt: string | null;
  settings: { theme: string; since?: string };
  scores: Record<string, number>;
  extra: JsonObject;
}>()(
  output(
    view(Article, {
      views: true,
      cover: '',
      createdAt: 'datetime',
      deletedAt: true,
      settings: true,
      scores: true,
      extra: true,
    }),
  ),
);
is<{ editor: Brief | null; scores: number[]; author: JsonObject }>()(
  output(view(Article, { editor: brief, scores: 'values', author: 'all' })),
);
is<{
  fullName: string;
  active: boolean;
  called: string;
  first: string | null;
  count: number;
  same: { id: number }[];
}>()(
  output(
    view(User, {
      fullName: true,
      active: true,
      called: from('getFullName()'),
      first: from('roles.0.title', { default: null }),
      count: from('roles.length'),
      same: from('roles', { as: { id: true } }),
    }),
  ),
);

// What may be absent is optional.
const active = view(User, { id: true }, { if: (user) => user.isActive() });
is<{ bio?: string; login?: string; odd?: number; late: string }>()(
  output(
    view(User, {
      bio: true,
      login: from('login', { if: () => true }),
      odd: (user) => (user.id % 2 ? user.id : SKIP),
      late: async () => new Date(),
    }),
  ),
);
is<{ author?: { id: number } }>()(output(view(Article, { author: active })));
is<{ id: number } | null>()(serializer.serialize(article.author, active));
is<{ id: number }[]>()(serializer.serialize([article.author], active));

is<{ id: number; name: string }>()(
  output(brief.extend({ login: false, roles: false, name: (user) => user.login })),
);

const staff = byClass(view(Programmer, { level: true }), view(Manager, { projects: 'title' }));
is<{ employees: ({ level: number } | { projects: string[] })[] }>()(
  output(view(Department, { employees: staff })),
);

// Where the type cannot be known, it is JSON: never `any`, and never the entity's.
is<Json>()(serializer.serialize(article, ['list']));
is<Json>()(serializer.serialize(article, { view: 'autocomplete' }));
is<Json>()(serializer.serialize(article, { view: page, fields: 'id' }));
is<JsonObject>()(output(view(Article, JSON.parse('{}'))));
is<JsonObject>()(output(view(Article, {} as Record<string, unknown>)));
is<{ author: Json; tags: Json[]; title?: Json; any: Json }>()(
  output(view(Article, { author: true, tags: true, title: 'custom', any: from('x' as string) })),
);

// eslint-disable-next-line @typescript-eslint/no-explicit-any
type Loose = any;
declare class Settings {
  extra: Loose;
  options: Record<string, Loose>;
  getViewer(): Loose;
}
is<{ extra: Json; viewer: Json; theme: Json; options: { theme: Json } }>()(
  output(view(Settings, { extra: true, viewer: true, theme: from('extra.theme'), options: { theme: true } })),
);
is<{ extra: Json }>()(output(view(Settings, { extra: { theme: true } })));

// @ts-expect-error A misspelt member.
view(Article, { titel: true });
// @ts-expect-error A misspelt member of a nested shape.
view(Article, { comments: { contents: true } });
// @ts-expect-error A misspelt member in an extension.
page.extend({ titel: true });
// @ts-expect-error A path that leads nowhere.
view(Article, { name: from('author.nmae') });
// @ts-expect-error A shape on a plain column.
view(Article, { title: { length: true } });
// @ts-expect-error A computed member gets its own class.
view(Article, { words: (article) => article.nope });
// @ts-expect-error A key that the view does not have.
void serializer.serialize(article, page).content;
// @ts-expect-error An unknown option.
serializer.serialize(article, { group: 'list' });

const teaser = view(Article, {
  commentCount: count('comments'),
  isTagged: exists('tags', { where: ({ data }) => ({ id: data.tagId }) }),
  latest: related('comments', { order: { id: 'DESC' }, take: 3, as: { content: true } }),
  firstTags: related('tags', { take: 1 }),
  viewed: related('tags', { as: view(Role, { id: true }) }),
  tagList: from('tags.*.title'),
  author: { roleCount: count('roles'), roleIds: from('roles.*.id') },
  score: compute((article, { get }) => article.title.length + Number(get('tags').length), {
    reads: ['title'],
    needs: ['tags'],
    type: Number,
  }),
  since: compute(async (article) => article.createdAt),
});
is<{
  commentCount: number;
  isTagged: boolean;
  latest: { content: string }[];
  firstTags: Json[];
  viewed: { id: number }[];
  tagList: string[];
  author: { roleCount: number; roleIds: number[] };
  score: number;
  since: string;
}>()(output(teaser));
is<Promise<Output<typeof teaser>[]>>()(
  serializer.serializeAsync([article], { view: teaser, sort: '-id', sortable: 'id' }),
);

// @ts-expect-error A misspelt relation.
view(Article, { n: count('coments') });
// @ts-expect-error A to-one relation.
view(Article, { n: exists('author') });
// @ts-expect-error A misspelt member of the rows.
view(Article, { latest: related('comments', { as: { contents: true } }) });
// @ts-expect-error A path that leads nowhere from the items.
view(Article, { tagList: from('tags.*.titel') });
// @ts-expect-error `compute` gets the view's class too.
view(Article, { words: compute((article) => article.nope) });
// @ts-expect-error A count has no order.
count('comments', { take: 1 });

declare class Blog {
  articles: Promise<Article[]>;
  owner: User;
}
is<{ ids: number; views: string; mean: number | null; first: string | null; last: string | null }>()(
  output(
    view(Blog, {
      ids: sum('articles', 'id'),
      views: sum('articles', 'views', { where: { id: 1 } }),
      mean: average('articles', 'views'),
      first: lowest('articles', 'title'),
      last: highest('articles', 'deletedAt'),
    }),
  ),
);
// @ts-expect-error A misspelt column.
view(Blog, { n: sum('articles', 'veiws') });
// @ts-expect-error A to-one relation.
view(Blog, { n: highest('owner', 'id') });
