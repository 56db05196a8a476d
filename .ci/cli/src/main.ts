import { Post } from './entities/post.entity.js';
import { serializer } from './serializer.js';

export const inferred = () => serializer.findPage(Post, {}, { groups: 'list', fields: 'title' });

export async function authors(): Promise<string[]> {
  const posts = await serializer.find(Post, {}, 'list');
  // @ts-expect-error It is hidden.
  void posts[0].author.password;
  // @ts-expect-error It is misspelt.
  await serializer.find(Post, {}, 'lsit');
  return posts.map(({ author }) => author.name);
}
