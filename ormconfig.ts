import 'reflect-metadata';
import { DataSource } from 'typeorm';
import { Article } from './sample-app/entities/article';
import { Comment } from './sample-app/entities/comment';
import { Country } from './sample-app/entities/country';
import { User } from './sample-app/entities/user';
import { QueryRecorder } from './sample-app/query-recorder';

const url = process.env.DATABASE_URL;

/** The sample app's database: the PostgreSQL that `DATABASE_URL` names, or else a new one in memory. */
export default new DataSource({
  // Synchronising can drop columns, so it is only for the database that is nobody's.
  ...(url ? { type: 'postgres', url } : { type: 'sqljs', synchronize: true }),
  entities: [Article, Comment, Country, User],
  logger: new QueryRecorder(),
});
