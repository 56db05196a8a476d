import 'reflect-metadata';
import * as foreign from 'class-transformer';
import { Column, Entity, Index, ManyToMany, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import type { Relation } from 'typeorm';
import { Exclude, Groups, VirtualProperty, Writable } from 'typeorm-serializer';

@Entity()
export class Label {
  @PrimaryColumn() id!: number;
  @Column() name!: string;
  @Column() @Exclude() @foreign.Exclude() bankAccount!: string;
}

@Entity()
export class Genre {
  @PrimaryColumn() id!: number;
  @Column() name!: string;
}

@Entity()
export class Album {
  @PrimaryColumn() id!: number;
  @Column() title!: string;
  @ManyToOne(() => Label) label!: Label;
  @OneToMany(() => Song, (song) => song.album) songs!: Song[];
}

@Entity({ orderBy: { id: 'ASC' } })
@Writable()
export class Song {
  @PrimaryColumn() @Writable() id!: number;
  @Column() name!: string;
  @Column('varchar', { nullable: true }) composer!: string | null;
  @Column() milliseconds!: number;
  @Column() bytes!: number;
  @Column('float') price!: number;
  @Column() explicit!: boolean;
  @Column() @Index() albumId!: number;
  @ManyToOne(() => Album, (album) => album.songs) album!: Relation<Album>;
  @ManyToOne(() => Genre) genre!: Genre;
}

@Entity()
export class Sale {
  @PrimaryColumn() id!: number;
  @Column() city!: string;
  @Column('float') total!: number;
  @Column() orderedAt!: Date;
  @Column() shippedAt!: Date;
}

@Entity()
export class Buyer {
  @PrimaryColumn() @Groups('list', 'admin') id!: number;
  @Column() @Groups('list', 'admin') firstName!: string;
  @Column() @Groups('list', 'admin') lastName!: string;
  @Column() @Groups('admin') @foreign.Expose({ groups: ['admin'] }) email!: string;
  @Column() @Exclude() @foreign.Exclude() password!: string;

  @VirtualProperty()
  @Groups('list')
  @foreign.Expose({ groups: ['list'] })
  get fullName(): string {
    return `${this.firstName} ${this.lastName}`;
  }
}

/** Only ever made in memory. */
@Entity()
export class Link {
  @PrimaryColumn() id!: number;
  @ManyToOne(() => Link) next?: Link;
  @ManyToMany(() => Link) peers?: Link[];
}

export const ENTITIES = [Label, Genre, Album, Song, Sale, Buyer];
