import { IsNotEmpty } from 'class-validator';
import {
  Column,
  CreateDateColumn,
  Entity,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
  VersionColumn,
} from 'typeorm';
import {
  Count,
  Exclude,
  Groups,
  Reads,
  Related,
  VirtualProperty,
  Visible,
  Writable,
  XmlAttribute,
  XmlList,
  XmlRoot,
} from 'typeorm-serializer';
import type { Context } from 'typeorm-serializer';
import { Comment } from './comment';
import { Country } from './country';
import { User } from './user';

/**
 * `@Writable` opens `title`, `content` and `country`. `author` stays closed, because `authorId` is. Everyone sees
 * every article, and `writeWhere` says who may change it.
 */
@Entity('blog_article')
@Writable()
@Visible({
  where: {},
  if: () => true,
  reads: [],
  writeWhere: ({ data }) => data.permissions.editableArticles(data.viewer),
})
@XmlRoot('article')
export class Article {
  @PrimaryGeneratedColumn()
  @XmlAttribute()
  @Groups('list', 'detail')
  id!: number;

  @Column({ length: 120 })
  @IsNotEmpty()
  @Groups('list', 'detail')
  title!: string;

  @Column('text')
  @Groups('detail')
  content!: string;

  @CreateDateColumn()
  @Groups('list', 'detail')
  createdAt!: Date;

  /** A PATCH that sends it back is refused if someone has changed the article since. */
  @VersionColumn({ default: 1 })
  @Groups('detail')
  version!: number;

  @Column({ default: '' })
  @Exclude()
  editorNotes!: string;

  @Column()
  @Exclude()
  authorId!: number;

  @ManyToOne(() => User, { nullable: false })
  @Groups('list', 'detail')
  author!: User;

  @ManyToOne(() => Country)
  @Groups('list', 'detail')
  country!: Country | null;

  /** A lazy relation. */
  @OneToMany(() => Comment, (comment) => comment.article)
  @XmlList({ entry: 'comment' })
  @Groups('detail')
  comments!: Promise<Comment[]>;

  @Count('comments')
  @Groups('list')
  commentCount!: number;

  @Related('comments', { order: { id: 'DESC' }, take: 2 })
  @XmlList({ entry: 'comment' })
  @Groups('list')
  latestComments!: Comment[];

  /** The service is never called for lists. */
  @VirtualProperty()
  @Groups('detail')
  @Reads('authorId')
  getPermissions({ data }: Context): string[] {
    return data.permissions.onArticle(this, data.viewer);
  }
}
