import { Column, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import type { Relation } from 'typeorm';
import { AsId, Exclude, Groups, NestedGroups } from 'typeorm-serializer';
import { Article } from './article';
import { User } from './user';

@Entity('blog_comment', { orderBy: { id: 'ASC' } })
@Groups('list', 'detail')
export class Comment {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column('text')
  body!: string;

  /** Read by `ModerationStrategy`. */
  @Column({ default: false })
  @Exclude()
  approved!: boolean;

  @ManyToOne(() => User, { nullable: false })
  @NestedGroups('list')
  author!: User;

  @ManyToOne(() => Article, (article) => article.comments, { nullable: false })
  @Groups('list')
  @AsId()
  article!: Relation<Article>;
}
