import type { Schema } from 'fast-json-stringify';

// What fast-json-stringify needs to know about the hand mappers' results.

const text = { type: 'string' };
const integer = { type: 'integer' };
const number = { type: 'number' };
const object = (properties: object): Schema => ({ type: 'object', properties }) as Schema;
export const listOf = (items: Schema): Schema => ({ type: 'array', items });

const songColumns = {
  ...{
    id: integer,
    name: text,
    composer: { ...text, nullable: true },
    milliseconds: integer,
    bytes: integer,
  },
  ...{ price: number, explicit: { type: 'boolean' }, albumId: integer },
};

export const song = object(songColumns);
export const album = object({
  id: integer,
  title: text,
  label: object({ id: integer, name: text }),
  songs: listOf(object({ ...songColumns, genre: object({ id: integer, name: text }) })),
});
export const cyclicAlbum = object({
  id: integer,
  title: text,
  songs: listOf(object({ ...songColumns, album: object({ id: integer }) })),
});
export const sale = object({ id: integer, city: text, total: number, orderedAt: text, shippedAt: text });
export const buyer = object({ id: integer, firstName: text, lastName: text, fullName: text });
export const albumCard = object({
  id: integer,
  name: text,
  label: text,
  songs: listOf(object({ id: integer, name: text, seconds: integer })),
});
