import 'reflect-metadata';
import { DataSource } from 'typeorm';
import { Article } from './sample-app/entities/article';
import { Comment } from './sample-app/entities/comment';
import { Country } from './sample-app/entities/country';
import { User } from './sample-app/entities/user';

/** The sample app's database: in memory, so it starts empty each time. */
export default new DataSource({
  type: 'sqljs',
  entities: [Article, Comment, Country, User],
  synchronize: true,
});
