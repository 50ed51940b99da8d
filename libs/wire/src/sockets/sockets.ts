import { HandleTransport, type SocketScratch } from './handle-transport.ts';
import { handles } from './node-handles.ts';
import { StreamTransport } from './stream-transport.ts';
import type { OpenTransport } from './transport.ts';

const READ_BUFFER_BYTES = 256 * 1024;

/** Opens the operating system's sockets, which all read into one buffer. */
export function systemSockets(): OpenTransport {
  const scratch: SocketScratch = { readBuffer: Buffer.allocUnsafe(READ_BUFFER_BYTES), spareRequest: undefined };
  return (endpoint, listener) =>
    handles && endpoint.port !== 0
      ? new HandleTransport(endpoint, listener, scratch)
      : new StreamTransport(endpoint, listener, scratch.readBuffer);
}
