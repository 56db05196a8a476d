import type { DataSource } from 'typeorm';
import { Article } from './entities/article';
import { Comment } from './entities/comment';
import { Country } from './entities/country';
import { User } from './entities/user';

/** Fills an empty database with made-up rows, and leaves any other as it is. */
export async function seed(dataSource: DataSource): Promise<void> {
  await dataSource.transaction(async (manager) => {
    if (await manager.exists(Country)) return;

    const [norway, portugal] = await manager.save(Country, [
      { code: 'no', name: 'Norway' },
      { code: 'pt', name: 'Portugal' },
    ]);
    const user = (name: string, country: Country | undefined, isEditor = false): Promise<User> =>
      manager.save(User, {
        name,
        country,
        isEditor,
        email: `${name}@example.com`,
        passwordHash: 'not-a-real-hash',
      });
    const walker = await user('walker', norway);
    const baker = await user('baker', portugal);
    const editor = await user('editor', portugal, true);

    const [fjord, bread] = await manager.save(Article, [
      {
        title: 'Three days along the fjord',
        content: 'The path starts behind the ferry quay and climbs at once.',
        editorNotes: 'Check the ferry times.',
        author: walker,
        country: norway,
      },
      {
        title: 'Corn bread, slowly',
        content: 'Scald the flour the night before.',
        author: baker,
        country: portugal,
      },
      { title: 'How we edit', content: 'Shorter, then shorter again.', author: editor },
    ]);
    await manager.save(Comment, [
      { article: fjord, author: baker, body: 'Is it passable in May?', approved: true },
      { article: fjord, author: walker, body: 'Yes, with boots.', approved: true },
      { article: fjord, author: baker, body: 'Buy my bread!', approved: false },
      { article: bread, author: editor, body: 'It works with rye too.', approved: true },
    ]);
  });
}
