import { isList } from '../../contract/objects';
import { Fault, type Reader, wrongType } from './fault';

export function listReader(readItem: Reader): Reader {
  return (value) => {
    if (!isList(value)) return wrongType('a list', value);
    const items = Array.from(value, (item) => readItem(item));
    const index = items.findIndex((item) => item instanceof Fault);
    const fault = items[index];
    return fault instanceof Fault ? new Fault(fault.code, fault.message, [index, ...fault.below]) : items;
  };
}
