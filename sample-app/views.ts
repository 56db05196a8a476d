import { from, view } from 'typeorm-serializer';
import { Article } from './entities/article';

/** One line of an autocomplete box. */
export const suggestion = view(
  Article,
  { value: from('id'), label: from('title'), hint: from('author.name') },
  { groups: ['list'] },
);
