// The header that a balancer puts before a client's bytes (HAProxy's PROXY protocol, version 2).
import { isIPv4 } from 'node:net';

export interface SocketAddress {
  address: string;
  port: number;
}

const SIGNATURE = Buffer.from('\r\n\r\n\0\r\nQUIT\n', 'latin1');
const VERSION_2_PROXY = 0x21;
const TCP_OVER = { ipv4: 0x11, ipv6: 0x21 };

function bytesOf(address: string): number[] {
  if (isIPv4(address)) return address.split('.').map(Number);
  const groupBytes = (group: string): number[] =>
    isIPv4(group) ? bytesOf(group) : portBytes(Number.parseInt(group, 16));
  const [head, tail = []] = address
    .replace(/%.*/, '')
    .split('::')
    .map((half) => (half === '' ? [] : half.split(':').flatMap(groupBytes)));
  return [...head, ...new Array<number>(16 - head.length - tail.length).fill(0), ...tail];
}

const portBytes = (port: number): number[] => [port >> 8, port & 0xff];

/** Names the connection's own two ends, so that the server sees the agent as the client. */
export function proxyHeader(from: SocketAddress, to: SocketAddress): Buffer {
  const ends = [...bytesOf(from.address), ...bytesOf(to.address), ...portBytes(from.port), ...portBytes(to.port)];
  const family = isIPv4(to.address) ? TCP_OVER.ipv4 : TCP_OVER.ipv6;
  return Buffer.from([...SIGNATURE, VERSION_2_PROXY, family, 0, ends.length, ...ends]);
}
