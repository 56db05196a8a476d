import type { Album, Buyer, Sale, Song } from './entities';

// The mappers that a careful person would write. They check nothing.

export const mapSong = (song: Song): object => ({
  id: song.id,
  name: song.name,
  composer: song.composer,
  milliseconds: song.milliseconds,
  bytes: song.bytes,
  price: song.price,
  explicit: song.explicit,
  albumId: song.albumId,
});

export const mapAlbum = (album: Album): object => ({
  id: album.id,
  title: album.title,
  label: { id: album.label.id, name: album.label.name },
  songs: album.songs.map((song) => ({
    id: song.id,
    name: song.name,
    composer: song.composer,
    milliseconds: song.milliseconds,
    bytes: song.bytes,
    price: song.price,
    explicit: song.explicit,
    albumId: song.albumId,
    genre: { id: song.genre.id, name: song.genre.name },
  })),
});

export const mapCyclicAlbum = (album: Album): object => ({
  id: album.id,
  title: album.title,
  songs: album.songs.map((song) => ({
    id: song.id,
    name: song.name,
    composer: song.composer,
    milliseconds: song.milliseconds,
    bytes: song.bytes,
    price: song.price,
    explicit: song.explicit,
    albumId: song.albumId,
    album: { id: song.album.id },
  })),
});

export const mapSale = (sale: Sale): object => ({
  id: sale.id,
  city: sale.city,
  total: sale.total,
  orderedAt: sale.orderedAt.toISOString(),
  shippedAt: sale.shippedAt.toISOString(),
});

export const mapBuyer = (buyer: Buyer): object => ({
  id: buyer.id,
  firstName: buyer.firstName,
  lastName: buyer.lastName,
  fullName: buyer.fullName,
});

export const mapAlbumCard = (album: Album): object => ({
  id: album.id,
  name: album.title,
  label: album.label.name,
  songs: album.songs.map((song) => ({
    id: song.id,
    name: song.name,
    seconds: Math.round(song.milliseconds / 1000),
  })),
});
