import { Exclude, Expose, from, Serializer, view } from 'typeorm-serializer';
import type { PropertyMetadata, SerializeOptions, View } from 'typeorm-serializer';
import { Player } from './entities.cjs';

// It is only compiled. With `declaration`, each inferred type must be one that the package lets a user name.

const serializer = new Serializer();

export const Secret = () => Exclude();
export const Public = () => Expose();
export const card = view(Player, { id: true, nick: from('name'), team: { id: true } });
export const show = <T extends Player>(player: T) => serializer.serialize(player, card);
export const showAs = <V extends View<Player>>(player: Player, how: V) => serializer.serialize(player, how);
export const read = <Body,>(body: Body) => serializer.deserialize(Player, body);
export const partsOf = ({ relation, xml, since }: PropertyMetadata) => ({ relation, xml, since });
export const copyOf = (options: SerializeOptions) => ({ ...options });
export const stream = serializer.stream.bind(serializer);
