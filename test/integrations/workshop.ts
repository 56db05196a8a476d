import {
  Body,
  Controller,
  Delete,
  Get,
  HttpCode,
  HttpException,
  Inject,
  NotFoundException,
  Param,
  ParseIntPipe,
  Patch,
  Post,
  Query,
  Req,
} from '@nestjs/common';
import {
  Column,
  DataSource,
  Entity,
  ManyToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  Unique,
  VersionColumn,
} from 'typeorm';
import { AsId, Exclude, Serializer, Visible, Writable } from 'typeorm-serializer';
import { Serialize } from 'typeorm-serializer/nestjs';
import { ApiDeserialized, ApiSerialized } from 'typeorm-serializer/swagger';

// An API for several tenants, in which one rule keeps them apart in every route.

@Visible({ where: ({ data }) => ({ tenant: data.tenant }) })
class TenantRow {
  @Column('varchar', { length: 20 }) @Exclude() tenant;
}

@Entity()
export class Site extends TenantRow {
  @PrimaryColumn('int') id;
}

@Entity()
@Writable()
@Unique(['tenant', 'title'])
@Visible({ where: {}, writeWhere: { archived: false } })
export class Job extends TenantRow {
  @PrimaryGeneratedColumn() id;
  @Column('varchar', { length: 40 }) title;
  @Column('int', { default: 0 }) hours;
  @Column('boolean', { default: false }) @Exclude() archived;
  @VersionColumn({ type: 'int', default: 1 }) version;
  @ManyToOne(() => Site) @AsId() site;
}

export const tooLong = new HttpException('Ask for an estimate first.', 402);

const dataOf = (request) => ({ tenant: request.headers['x-tenant'] });
const listing = { filterable: ['title'], sortable: ['title'], total: true };
const writing = (request) => ({
  data: dataOf(request),
  format: 'auto',
  contentType: request.headers['content-type'],
  before: ({ hours }) => {
    if (hours > 100) throw tooLong;
  },
});

@Controller()
@Serialize((request) => ({ data: dataOf(request) }))
export class Jobs {
  constructor(
    @Inject(Serializer) private readonly serializer,
    @Inject(DataSource) private readonly dataSource,
  ) {}

  @Get('jobs')
  @ApiSerialized(Job, listing, { page: true })
  list(@Req() request: object, @Query() query: object) {
    return this.serializer.findPage(Job, {}, { ...listing, query, data: dataOf(request) });
  }

  @Get('jobs/:id')
  @ApiSerialized(Job)
  show(@Req() request: object, @Param('id', ParseIntPipe) id: number) {
    return this.visibleJob(request, id);
  }

  @Post('jobs')
  @ApiSerialized(Job)
  @ApiDeserialized(Job, { saves: 'create', format: 'auto', set: ['tenant'] })
  create(@Req() request: object, @Body() body: object) {
    return this.serializer.create(Job, body, { ...writing(request), set: dataOf(request) });
  }

  @Post('sites/:site/jobs')
  @ApiSerialized(Job)
  @ApiDeserialized(Job, { saves: 'create', format: 'auto', set: ['tenant', 'site'], name: 'JobAtSite' })
  createAt(@Req() request: object, @Param('site') site: string, @Body() body: object) {
    return this.serializer.create(Job, body, { ...writing(request), set: { ...dataOf(request), site } });
  }

  @Patch('jobs/:id')
  @ApiSerialized(Job)
  @ApiDeserialized(Job, { saves: 'update', format: 'auto' })
  update(@Req() request: object, @Param('id') id: string, @Body() body: object) {
    return this.serializer.update(Job, { id }, body, writing(request));
  }

  @Delete('jobs/:id')
  @HttpCode(204)
  async remove(@Req() request: object, @Param('id', ParseIntPipe) id: number) {
    await this.dataSource.manager.remove(await this.visibleJob(request, id));
  }

  private async visibleJob(request, id) {
    const jobs = this.serializer.restrict(this.dataSource.createQueryBuilder(Job, 'job'), {
      data: dataOf(request),
    });
    const job = await jobs.where({ id }).getOne();
    if (!job) throw new NotFoundException();
    return job;
  }
}
