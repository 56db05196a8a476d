import 'reflect-metadata';
import { Column, Entity, Index, JoinTable, ManyToMany, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import type { DataSource, Relation } from 'typeorm';
import { Count, Exclude, Exists, Related, Visible } from 'typeorm-serializer';

// Five tables of a million rows each. The first post has half of all comments, and half of all readers.

export const PUBLIC = 1;

function userOf(data: unknown): number | undefined {
  return (data as { userId?: number }).userId;
}

@Entity('person')
class Person {
  @PrimaryColumn() id!: number;
  @Column({ length: 20 }) name!: string;
}

@Entity('post')
@Index(['createdAt', 'id'])
@Index(['status', 'id'])
@Visible<Post>({
  where: ({ data }) => (userOf(data) ? [{ status: PUBLIC }, { author: { id: userOf(data) } }] : {}),
  if: (post, { data }) => !userOf(data) || post.status === PUBLIC || post.author.id === userOf(data),
  reads: ['status'],
})
export class Post {
  @PrimaryColumn() id!: number;
  @Column() status!: number;
  @Column() createdAt!: Date;
  @ManyToOne(() => Person) @Index() author!: Relation<Person>;
  @ManyToOne(() => Person) @Index() editor!: Relation<Person>;
  @OneToMany(() => Comment, (comment) => comment.post) @Exclude() comments!: Comment[];
  @ManyToMany(() => Person) @JoinTable({ name: 'reader' }) @Exclude() readers!: Person[];

  @Exists('comments') hasComments!: boolean;
  @Exists('readers') hasReaders!: boolean;
  @Count('readers') readerCount!: number;
  @Related('comments', { order: { createdAt: 'DESC', id: 'DESC' }, take: 3 }) latest!: Comment[];
  @Related('comments', { order: { createdAt: 'DESC' }, take: 3 }) newest!: Comment[];
}

@Entity('comment')
@Index(['post', 'createdAt'])
class Comment {
  @PrimaryColumn() id!: number;
  @Column() approved!: boolean;
  @Column() createdAt!: Date;
  @ManyToOne(() => Post, (post) => post.comments, { nullable: false }) post!: Relation<Post>;
}

@Entity('revision')
export class Revision {
  @PrimaryColumn() page!: number;
  @PrimaryColumn() version!: number;
}

export const ENTITIES = [Person, Post, Comment, Revision];

/** One post in a hundred is public. The foreign keys are right by construction, so they are not checked. */
export async function fill(dataSource: DataSource): Promise<void> {
  const isPostgres = dataSource.options.type === 'postgres';
  const numbers = isPostgres ? 'generate_series(1, 1000000) seq' : 'seq_1_to_1000000';
  const time = isPostgres
    ? "TIMESTAMP '2024-01-01' + seq * INTERVAL '1 second'"
    : "TIMESTAMP '2024-01-01 00:00:00' + INTERVAL seq SECOND";
  const sixth = isPostgres ? 'seq / 6' : 'seq DIV 6';
  const post = `CASE WHEN seq > 500000 THEN 1 ELSE 2 + ${sixth} END`;
  const tables = {
    person: `seq, CONCAT('Person ', seq)`,
    post: `seq, CASE WHEN seq % 100 = 0 THEN ${PUBLIC} ELSE 0 END, ${time}, 1 + seq % 99991, seq`,
    comment: `seq, seq % 5 > 0, ${time}, ${post}`,
    reader: `${post}, seq`,
    revision: `${sixth}, seq % 6`,
  };
  const runner = dataSource.createQueryRunner();
  await runner.query(
    isPostgres ? 'SET session_replication_role = replica' : 'SET foreign_key_checks = 0, unique_checks = 0',
  );
  for (const [table, values] of Object.entries(tables)) {
    await runner.query(`INSERT INTO ${table} SELECT ${values} FROM ${numbers}`);
    await runner.query(`${isPostgres ? 'VACUUM ANALYZE' : 'ANALYZE TABLE'} ${table}`);
  }
  await runner.release();
}
