import { DataSource } from 'typeorm';
import { Serializer } from 'typeorm-serializer';
import { Post } from './entities/post.entity.js';
import { User } from './entities/user.entity.js';

export const serializer = new Serializer({
  dataSource: new DataSource({ type: 'sqljs', entities: [Post, User] }),
});
