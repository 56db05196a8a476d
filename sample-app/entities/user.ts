import { Column, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { Exclude, Expose, Groups } from 'typeorm-serializer';
import { Country } from './country';

@Entity('blog_user')
@Groups('list', 'detail')
export class User {
  @PrimaryGeneratedColumn()
  id!: number;

  @Column()
  name!: string;

  @Column()
  @Groups('detail')
  @Expose({ if: (user: User, { data }) => user.id === data.viewer?.id, reads: ['id'] })
  email!: string;

  @Column()
  @Exclude()
  passwordHash!: string;

  @Column({ default: false })
  @Exclude()
  isEditor!: boolean;

  /** Written as its code, because the serializer has a relation handler for `Country`. */
  @ManyToOne(() => Country, { nullable: false })
  @Groups('detail')
  country!: Country;
}
