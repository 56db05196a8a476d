import * as foreign from 'class-transformer';
import { Column, Entity, ManyToOne, PrimaryColumn } from 'typeorm';
import { Exclude, Groups, VirtualProperty, Writable } from 'typeorm-serializer';

// Types and laziness are spelt out, since esbuild emits no decorator metadata.

@Entity('team')
export class Team {
  @PrimaryColumn('int') id!: number;
  @Column('text') @foreign.Exclude() budget!: string;
}

@Entity('player')
@Writable()
export class Player {
  @PrimaryColumn('int') id!: number;
  @Column('text') name!: string;
  @Column('text') @Exclude() password!: string;
  @Column('text') @Groups('admin') email!: string;
  @ManyToOne(() => Team, { lazy: true }) team!: Promise<Team | null>;

  @VirtualProperty()
  getInitial(): string {
    return this.name.charAt(0);
  }
}
