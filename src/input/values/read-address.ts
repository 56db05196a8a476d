import { isIPv6 } from 'node:net';
import { Fault, textOfForm, type ValueType } from './fault';

const NOT_IP = new Fault('FORMAT', 'Must be an IP address, such as 192.0.2.1 or 2001:db8::1.');
const NOT_IPV4 = new Fault('FORMAT', 'Must be an IPv4 address, such as 192.0.2.1.');
const NOT_IPV6 = new Fault('FORMAT', 'Must be an IPv6 address, such as 2001:db8::1.');
const NOT_NETWORK = new Fault(
  'FORMAT',
  'Must be a network with no bits beyond its mask, such as 192.0.2.0/24.',
);
const NOT_MAC = new Fault('FORMAT', 'Must be a MAC address, such as 08:00:2b:01:02:03.');

const MAC = /^(?:x{1,2}([:-])(?:x{1,2}\1){4}x{1,2}|x{6}[:-]?x{6}|x{4}([.-])x{4}\2x{4})$/;
const MAC8 = /^(?:xx)+(?:([:.-])(?:xx)+(?:\1(?:xx)+)*)?$/;
const LONGEST = 60;

interface Network {
  /** The address in binary digits. An IPv4 network may leave out its last bytes, as in `10.1/16`. */
  readonly bits: string;
  readonly mask: number | undefined;
}

export const INET = textOfForm((text) => {
  const { bits = '', mask } = networkOf(text) ?? {};
  return bits && (mask === undefined ? bits.length >= 32 : mask < bits.length + 8) ? undefined : NOT_IP;
});

export const CIDR = textOfForm((text) => {
  const network = networkOf(text);
  return network && !network.bits.includes('1', network.mask ?? Infinity) ? undefined : NOT_NETWORK;
});

export const INET4 = textOfForm((text) => (bitsOfIPv4(text)?.length === 32 ? undefined : NOT_IPV4));

/** MariaDB also reads 32 bare hex digits. */
export function inet6Type(takesIPv4: boolean): ValueType {
  const isAddress = (text: string): boolean =>
    bitsOfIPv6(text) !== undefined || /^[\da-f]{32}$/i.test(text) || (takesIPv4 && INET4.read(text) === text);
  return textOfForm((text) => (isAddress(text) ? undefined : NOT_IPV6));
}

export const MACADDR = textOfForm((text) => (MAC.test(shapeOfMac(text)) ? undefined : NOT_MAC));

export const MACADDR8 = textOfForm((text) => {
  const shape = shapeOfMac(text);
  return [12, 16].includes(shape.replace(/[^x]/g, '').length) && MAC8.test(shape) ? undefined : NOT_MAC;
});

/** The text with an `x` for each hex digit. */
function shapeOfMac(text: string): string {
  return text.length > LONGEST || text.includes('x')
    ? ''
    : text.replace(/^ +| +$/g, '').replace(/[\da-f]/gi, 'x');
}

function networkOf(text: string): Network | undefined {
  const [, address = '', mask] = /^([^/]+)(?:\/(0|[1-9]\d{0,2}))?$/.exec(text) ?? [];
  const bits = bitsOfIPv4(address) ?? bitsOfIPv6(address);
  if (!bits || Number(mask ?? 0) > Math.max(bits.length, 32)) return undefined;
  return { bits, mask: mask === undefined ? undefined : Number(mask) };
}

function bitsOfIPv4(text: string): string | undefined {
  const bytes = /^\d{1,3}(\.\d{1,3}){0,3}$/.test(text) ? text.split('.').map(Number) : undefined;
  return bytes?.every((byte) => byte < 256) ? bytes.map((byte) => binary(byte, 8)).join('') : undefined;
}

function bitsOfIPv6(text: string): string | undefined {
  // Node also takes a zone, as in `fe80::1%eth0`.
  if (text.length > LONGEST || text.includes('%') || !isIPv6(text)) return undefined;
  const bitsOfGroup = (group: string): string | undefined =>
    group.includes('.') ? bitsOfIPv4(group) : group && binary(parseInt(group, 16), 16);
  const [start = '', end = ''] = text.split('::').map((half) => half.split(':').map(bitsOfGroup).join(''));
  return start + end.padStart(128 - start.length, '0');
}

function binary(value: number, width: number): string {
  return value.toString(2).padStart(width, '0');
}
