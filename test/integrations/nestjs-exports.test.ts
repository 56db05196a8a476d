import { Readable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { createGzip, gunzipSync } from 'node:zlib';
import { Controller, Get, Param, Query } from '@nestjs/common';
import { Serializer } from 'typeorm-serializer';
import { SerializerModule } from 'typeorm-serializer/nestjs';
import { globalInterceptor, useApp } from './nest-app';

const serializer = new Serializer({ strict: true }).registerFormat(
  'lines',
  () => ({ scalar: String, list: String, object: String, finish: String, streamItem: (item) => `${item}\n` }),
  { mediaType: 'text/x-lines' },
);
const streamOf = (format) => serializer.stream([{ a: 1 }], { format });

const aborted = (format) => serializer.stream([{ a: 1 }], { format, signal: AbortSignal.abort() });
const deadStreams = {
  aborted: () => aborted('json'),
  'aborted-later': () => {
    const abort = new AbortController();
    const stream = serializer.stream([{ a: 1 }], { signal: abort.signal });
    abort.abort();
    return stream;
  },
  mapped: () => aborted('objects').map(String),
  destroyed: () => streamOf('json').destroy(),
  foreign: () => Readable.from(['a'], { objectMode: false }).destroy(),
};

@Controller()
class Exports {
  @Get('plain') plain(@Query('format') format: string) {
    return streamOf(format);
  }
  @Get('dead/:name') async dead(@Param('name') name: string, @Query('late') late: string) {
    const stream = deadStreams[name]();
    if (late) await setImmediate();
    return stream;
  }
  @Get('zipped') zipped() {
    return streamOf('csv').pipe(createGzip());
  }
  @Get('mapped') mapped(@Query('key') key: string) {
    return streamOf('objects').map((row) => (key ? `${row[key]};` : row));
  }
}

const app = useApp(() => ({
  imports: [SerializerModule.forRoot({ strict: true })],
  controllers: [Exports],
  providers: [globalInterceptor],
}));

it.each([
  ['csv', 'text/csv; charset=utf-8'],
  ['xml', 'application/xml'],
  ['lines', 'text/x-lines'],
])('sends a stream of %s as %s', async (format, type) => {
  const response = await fetch(`${app.url}/plain?format=${format}`);
  expect([response.headers.get('content-type'), await response.text()]).toEqual([
    type,
    (await streamOf(format).toArray()).join(''),
  ]);
});

it("sends the bytes of a stream that a route has transformed, and never the stream's own fields", async () => {
  expect(String(gunzipSync(await (await fetch(`${app.url}/zipped`)).arrayBuffer()))).toBe('a\r\n1\r\n');
  expect((await app.request('/mapped?key=a')).body).toBe('1;');
  expect([
    (await app.request('/mapped')).status,
    (await app.request('/plain?format=objects')).status,
  ]).toEqual([500, 500]);
});

it.each(Object.keys(deadStreams))(
  'answers with an error where a stream is over before it is sent: %s',
  async (name) => {
    for (const query of ['', '?late=1']) {
      expect(await app.request(`/dead/${name}${query}`, { signal: AbortSignal.timeout(20_000) })).toEqual({
        status: 500,
        body: { statusCode: 500, message: 'Internal server error' },
      });
    }
  },
);
