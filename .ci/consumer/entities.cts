import { Column, Entity, PrimaryColumn } from 'typeorm';
import { Exclude, Groups } from 'typeorm-serializer';

@Entity()
export class User {
  @PrimaryColumn() @Groups('list') id: number = 1;
  @Column() @Groups('list') @Exclude() password: string = 'secret';
}
