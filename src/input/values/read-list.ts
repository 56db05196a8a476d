import { isList } from '../../contract/objects';
import { Fault, type Reader, wrongType } from './fault';

export function listReader(readItem: Reader): Reader {
  return (value, timeZone) => {
    if (!isList(value)) return wrongType('a list', value);
    // A list that is filled from empty keeps room for more, which doubles the memory of a million short ones.
    const items = new Array<unknown>(value.length);
    for (let index = 0; index < items.length; index++) {
      const item = readItem(value[index], timeZone);
      if (item instanceof Fault) return new Fault(item.code, item.message, [index, ...item.below]);
      items[index] = item;
    }
    return items;
  };
}
