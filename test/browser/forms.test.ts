import { execFileSync } from 'node:child_process';
import { Controller, Get, Header, Module, Post, Req, UseInterceptors } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { AnyFilesInterceptor, ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { chromium } from 'playwright-core';
import { Column, Entity, JoinTable, ManyToMany, ManyToOne, OneToMany, PrimaryGeneratedColumn } from 'typeorm';
import { AsId, Serializer, Type, Writable, XmlAttribute, XmlList } from '../../src';
import { Deserialize, SerializerModule } from '../../src/integrations/nestjs';
import { addSchemas, ApiDeserialized } from '../../src/integrations/swagger';
import { useDatabase } from '../support/database';

@Entity()
class Room {
  @PrimaryGeneratedColumn() id;
}
@Entity()
@Writable()
class Guest {
  @PrimaryGeneratedColumn() id;
  @Column('varchar') name;
  @ManyToOne(() => Booking, (booking) => booking.guests) booking;
}
@Entity()
@Writable()
class Booking {
  @PrimaryGeneratedColumn() id;
  @Column({ type: Date }) at;
  @Column('int', { default: 1 }) nights;
  @Column('float', { default: 0 }) discount;
  @Column('date', { nullable: true }) until;
  @Column('simple-enum', { enum: ['single', 'double'], default: 'single' }) kind;
  @Column('boolean', { default: false }) paid;
  @Column('simple-array') tags;
  @ManyToMany(() => Room) @JoinTable() @AsId() @Writable() rooms;
  @OneToMany(() => Guest, (guest) => guest.booking, { cascade: true }) @Writable() guests;
}

const { dataSource, manager } = useDatabase([Room, Guest, Booking]);
const settings = { dataSource, strict: true, timeZone: 'Europe/Oslo' };
const serializer = new Serializer(settings);

// Only a multipart form can send a file.
const PAGE = `<!doctype html><form method="post" action="/">
  <input type="datetime-local" name="at">
  <input type="number" name="nights"> <input type="number" name="discount" step="any">
  <input type="date" name="until">
  <select name="kind"><option value=""></option><option>double</option></select>
  <input type="hidden" name="paid" value="0"><input type="checkbox" name="paid">
  <input type="hidden" name="tags[]"><select multiple name="tags[]"><option>sea</option><option>quiet</option></select>
  <input type="hidden" name="rooms[]"><select multiple name="rooms[]"><option>1</option><option>2</option></select>
  <input type="hidden" name="guests[0][id]"><input name="guests[0][name]" value="Åse">
  <input type="file" name="photo">
  <button id="urlencoded" onclick="photo.disabled = true">Send</button>
  <button id="multipart" formenctype="multipart/form-data">Send</button>
</form>`;

const AT = new Date('2026-03-04T09:15Z');
const LEFT_BLANK = { at: AT, until: null, paid: false, tags: [], rooms: [], guests: [{ name: 'Åse' }] };
const FILLED = {
  ...LEFT_BLANK,
  ...{ nights: 3, discount: 0.5, until: '2026-03-07', kind: 'double', paid: true },
  ...{ tags: ['sea', 'quiet'], rooms: [{ id: 2 }] },
};

const received = [];
let browser;
let page;

beforeAll(async () => {
  await manager.save(Room, [{}, {}]);
  const executablePath =
    process.env.CHROMIUM ?? execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim();
  browser = await chromium.launch({ executablePath });
  page = await browser.newPage();
  await page.route(
    (url) => url.hostname !== '127.0.0.1',
    (route) => route.abort(),
  );
});
afterAll(() => browser?.close());

/** Serves a module on loopback, to the tests of a `describe`. */
function useApp(metadataOf, { Adapter = ExpressAdapter, prepare }) {
  const served = {};
  let app;
  beforeAll(async () => {
    @Module(metadataOf())
    class App {}
    const options = { logger: false, forceCloseConnections: true, bodyParser: prepare !== withoutParser };
    app = await NestFactory.create(App, new Adapter(), options);
    prepare?.(app);
    await app.listen(0, '127.0.0.1');
    served.url = await app.getUrl();
  });
  afterAll(() => {
    app.getHttpServer().closeAllConnections();
    return app.close();
  });
  return served;
}

/** Gives the response. */
async function submit(url, encoding, isFilled) {
  await page.goto(url);
  await page.fill('[name=at]', '2026-03-04T10:15');
  if (isFilled) {
    await page.fill('[name=nights]', '03');
    await page.fill('[name=discount]', '.5');
    await page.fill('[name=until]', '2026-03-07');
    await page.selectOption('[name=kind]', 'double');
    await page.check('[type=checkbox]');
    await page.selectOption('select[name="tags[]"]', ['sea', 'quiet']);
    await page.selectOption('select[name="rooms[]"]', ['2']);
  }
  await page.click(`#${encoding}`);
  await page.locator('form').waitFor({ state: 'detached' });
  return page.textContent('body');
}

function controllerWith(...interceptors) {
  @Controller()
  @UseInterceptors(...interceptors)
  class Bookings {
    @Get() @Header('content-type', 'text/html; charset=utf-8') form() {
      return PAGE;
    }
    @Post() book(@Deserialize(Booking) booking: Booking) {
      received.push(booking);
      return 'Booked';
    }
  }
  return Bookings;
}

const formDataOf = (bytes, type) => new Response(bytes, { headers: { 'content-type': type } }).formData();

/** Hands the route the bytes of a form, or the `FormData` of a multipart one. */
function withoutParser(app) {
  app.use(async (request, _, next) => {
    const [bytes, type] = [Buffer.concat(await request.toArray()), request.headers['content-type'] ?? ''];
    request.body = type.startsWith('multipart') ? await formDataOf(bytes, type) : bytes;
    next();
  });
}

/** Stands in for `@fastify/multipart`, and makes the body that its option `attachFieldsToBody` does. */
function attachFields(mode) {
  const parse = async ({ headers }, bytes) => {
    const fields = {};
    for (const [fieldname, value] of await formDataOf(bytes, headers['content-type'])) {
      const isText = typeof value === 'string';
      const content = isText ? value : Buffer.from(await value.arrayBuffer());
      const part = { fieldname, fields, ...(isText ? { value } : { file: content, filename: value.name }) };
      const held = mode === 'keyValues' ? content : part;
      fields[fieldname] = fieldname in fields ? [fields[fieldname], held].flat() : held;
    }
    return fields;
  };
  return (app) =>
    app
      .getHttpAdapter()
      .getInstance()
      .addContentTypeParser('multipart/form-data', { parseAs: 'buffer' }, parse);
}

describe.each([
  ['with no parser', ExpressAdapter, withoutParser, []],
  ['on Express with Multer', ExpressAdapter, undefined, [AnyFilesInterceptor()]],
  ['on Fastify with parts', FastifyAdapter, attachFields(true), []],
  ['on Fastify with values', FastifyAdapter, attachFields('keyValues'), []],
])('%s', (_, Adapter, prepare, interceptors) => {
  const app = useApp(
    () => ({ imports: [SerializerModule.forRoot(settings)], controllers: [controllerWith(...interceptors)] }),
    { Adapter, prepare },
  );

  it.each(['urlencoded', 'multipart'])('reads a %s form, left blank and filled in', async (encoding) => {
    expect(await submit(app.url, encoding, false)).toBe('Booked');
    expect(await submit(app.url, encoding, true)).toBe('Booked');
    expect(received.splice(0)).toEqual([LEFT_BLANK, FILLED]);
  });
});

describe('Swagger UI', () => {
  class Place {
    @Column('varchar') city;
  }
  @Writable()
  class Stop {
    @Column('int') minutes;
  }
  @Writable()
  class Tour {
    @Column('int') @XmlAttribute() seats;
    @Column('int', { array: true, nullable: true }) sizes;
    @Column('text', { array: true }) @XmlList({ inline: true, entry: 'tag' }) tags;
    @Column(() => Place) start;
    @Column('simple-json') @Writable() @Type(() => Stop) stops: Stop[];
    @ManyToMany(() => Room) @AsId() @Writable() rooms;
  }
  @Controller()
  class Tours {
    @Post('form') @ApiDeserialized(Tour, { format: 'form' }) form(@Req() { body }) {
      received.push(serializer.deserialize(Tour, body, { format: 'form' }));
    }
    @Post('xml') @ApiDeserialized(Tour, { format: 'xml' }) xml(@Req() { body }) {
      received.push(serializer.deserialize(Tour, body, { format: 'xml' }));
    }
  }
  const app = useApp(() => ({ controllers: [Tours] }), {
    prepare(made) {
      withoutParser(made);
      const document = SwaggerModule.createDocument(made, new DocumentBuilder().build());
      SwaggerModule.setup('docs', made, addSchemas(document, serializer), {
        swaggerOptions: { tryItOutEnabled: true },
      });
    },
  });

  it.each([
    ['form', 2],
    ['xml', 1],
  ])('sends the %s that the document describes, and it is read', async (format, count) => {
    await page.goto(`${app.url}/docs`);
    await page.click(`.opblock-summary-path[data-path="/${format}"]`);
    await page.locator('.execute').waitFor();
    if (format === 'form') {
      for (const key of ['sizes', 'tags', 'stops'])
        await page.click(`[data-property-name=${key}] .json-schema-form-item-add`);
      // Its example has the same id twice.
      await page
        .locator('[data-property-name=rooms] .json-schema-form-item :is(input, textarea)')
        .first()
        .fill('1');
      await page.locator('.execute').focus();
    }
    const [response] = await Promise.all([
      page.waitForResponse(`${app.url}/${format}`),
      page.click('.execute'),
    ]);
    expect(await response.text()).toBe('');
    const times = (item) => Array(count).fill(item);
    const number = expect.any(Number);
    expect(received.splice(0)).toEqual([
      {
        ...{
          seats: number,
          sizes: times(number),
          tags: times(expect.any(String)),
          start: { city: 'string' },
        },
        ...{ stops: times({ minutes: number }), rooms: times({ id: number }) },
      },
    ]);
  });
});
