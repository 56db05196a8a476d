import { Column, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { Groups } from 'typeorm-serializer';
import { User } from './user.entity.js';

@Entity()
@Groups('list')
export class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column('text') title!: string;
  @ManyToOne(() => User, { nullable: false }) @Groups('list') author!: User;
}
