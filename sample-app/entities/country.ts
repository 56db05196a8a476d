import { Column, Entity, PrimaryColumn } from 'typeorm';
import { Groups } from 'typeorm-serializer';

@Entity('blog_country')
@Groups('list', 'detail')
export class Country {
  @PrimaryColumn({ length: 2 })
  code!: string;

  @Column()
  name!: string;
}
