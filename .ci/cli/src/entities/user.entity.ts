import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { Exclude, Groups } from 'typeorm-serializer';

@Entity()
@Groups('list')
export class User {
  @PrimaryGeneratedColumn() id!: number;
  @Column('text') name!: string;
  @Column('text') @Exclude() password!: string;
}
