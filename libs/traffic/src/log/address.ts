import { isIP } from 'node:net';
import { remembered } from './remembered.ts';

export const LOCAL_SOCKET = 'local';

/** An IPv6 address has brackets if a port follows. A server that listens on IPv6 writes IPv4 clients as `::ffff:…`. */
const ADDRESS = /^\[?(?:::ffff:)?(\d+\.[\d.]+)|^\[([^\]]+)\]/i;

const validAddress = remembered((text) => (isIP(text) ? text : ''));

/** The IP address in a client's name such as `192.0.2.1:4000`, or `local`. Undefined for anything else. */
export function addressIn(client: string): string | undefined {
  if (client === LOCAL_SOCKET) return LOCAL_SOCKET;
  const [, v4, v6 = client] = ADDRESS.exec(client) ?? [];
  return validAddress(v4 ?? v6) || undefined;
}
