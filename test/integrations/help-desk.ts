import { Controller, Get, Inject, Param, ParseIntPipe, Patch, Post } from '@nestjs/common';
import { MinLength } from 'class-validator';
import { Column, DataSource, Entity, ManyToOne, OneToMany, PrimaryGeneratedColumn } from 'typeorm';
import { AsId, Count, Exclude, Groups, PostDeserialize, Visible, Writable } from 'typeorm-serializer';
import { Deserialize, Serialize } from 'typeorm-serializer/nestjs';
import { ApiDeserialized, ApiSerialized } from 'typeorm-serializer/swagger';

// An API for several tenants, with no DTO, no schema written by hand and no mapping of errors.

@Visible({
  where: ({ data }) => ({ tenant: data.tenant }),
  if: (row, { data }) => row.tenant === data.tenant,
  reads: ['tenant'],
})
@Groups('list', 'detail')
class TenantRow {
  @PrimaryGeneratedColumn() id;
  @Column('varchar') @Exclude() tenant;

  @PostDeserialize() own({ data }) {
    this.tenant ??= data.tenant;
  }
}

@Entity()
export class Office extends TenantRow {}

@Entity()
export class Agent extends TenantRow {
  @Column('varchar') name;
  @ManyToOne(() => Office) office;
  @OneToMany(() => Ticket, (ticket) => ticket.agent) @Groups('detail') tickets;
}

@Entity()
@Writable()
export class Ticket extends TenantRow {
  @Column('varchar', { length: 40 }) @MinLength(3) title;
  @Column('simple-enum', { enum: ['open', 'closed'], default: 'open' }) state;
  @Column('int', { nullable: true }) @Groups('detail') agentId;
  @ManyToOne(() => Agent, (agent) => agent.tickets) @Groups('detail') agent;
  @ManyToOne(() => Office) @AsId() office;
  @OneToMany(() => Note, (note) => note.ticket) @Groups('detail') notes;
  @Count('notes') noteCount;
}

@Entity()
export class Note extends TenantRow {
  @Column('varchar') text;
  @ManyToOne(() => Ticket, (ticket) => ticket.notes) @Groups('detail') ticket;
}

const dataOf = (request) => ({ tenant: request.headers['x-tenant'] });
const detail = (request) => ({ groups: 'detail', data: dataOf(request) });
const listing = { groups: 'list', includable: ['office'] };

@Controller('tickets')
export class Tickets {
  constructor(@Inject(DataSource) private readonly dataSource) {}

  @Get()
  @Serialize((request) => ({ ...listing, include: request.query.include, data: dataOf(request) }))
  @ApiSerialized(Ticket, listing, {
    list: true,
    name: 'TicketSummary',
    envelope: (items) => ({ type: 'object', required: ['items'], properties: { items } }),
  })
  list() {
    return { items: this.dataSource.createQueryBuilder(Ticket, 'ticket').orderBy('ticket.id').take(20) };
  }

  @Get(':id')
  @Serialize(detail)
  @ApiSerialized(Ticket, 'detail')
  show(@Param('id', ParseIntPipe) id: number) {
    return this.dataSource.manager.findOneBy(Ticket, { id });
  }

  @Post()
  @Serialize(detail)
  @ApiSerialized(Ticket, 'detail')
  @ApiDeserialized(Ticket, { groups: 'detail' })
  create(@Deserialize(Ticket, detail) ticket: Ticket) {
    return this.dataSource.manager.save(ticket);
  }

  @Patch(':id')
  @Serialize(detail)
  @ApiSerialized(Ticket, 'detail')
  @ApiDeserialized(Ticket, { groups: 'detail' })
  update(
    @Param('id', ParseIntPipe) _id: number,
    @Deserialize(Ticket, async (request, _, { manager }) => ({
      ...detail(request),
      into: await manager.findOneBy(Ticket, { id: Number(request.params.id), ...dataOf(request) }),
    }))
    ticket: Ticket,
  ) {
    return this.dataSource.manager.save(ticket);
  }
}
