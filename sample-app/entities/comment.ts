import { Column, Entity, Index, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import type { Relation } from 'typeorm';
import { AsId, Exclude, Groups, NestedGroups, Visible } from 'typeorm-serializer';
import type { Context } from 'typeorm-serializer';
import type { RequestData } from '../request-data';
import { Article } from './article';
import { User } from './user';

/** Only an editor sees a comment before it is approved. That holds for counts too. */
@Entity('blog_comment', { orderBy: { id: 'ASC' } })
@Visible({
  where: ({ data }: Context<RequestData>) => (data.viewer?.isEditor ? {} : { approved: true }),
  if: (comment: Comment, { data }: Context<RequestData>) =>
    data.viewer?.isEditor === true || comment.approved,
  reads: ['approved'],
})
@Groups('list', 'detail')
export class Comment {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column('text')
  body!: string;

  @Column({ default: false })
  @Exclude()
  approved!: boolean;

  @ManyToOne(() => User, { nullable: false })
  @NestedGroups('list')
  author!: User;

  @ManyToOne(() => Article, (article) => article.comments, { nullable: false })
  @Index()
  @Groups('list')
  @AsId()
  article!: Relation<Article>;
}
