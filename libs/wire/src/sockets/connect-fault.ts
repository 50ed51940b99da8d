// Why a connection could not be opened, in words that lead to the remedy.
import type { Endpoint } from './endpoint.ts';

export interface ConnectFault {
  message: string;
  /** Set when this machine, not the server, is at fault. */
  shortage?: 'ports' | 'descriptors';
}

export function connectTimeout({ connectTimeoutMs }: Endpoint): ConnectFault {
  return { message: `the connection timed out after ${connectTimeoutMs / 1000} s (connect-timeout)` };
}

/** Undefined for an error whose meaning depends on the protocol. */
export function tcpFault(error: NodeJS.ErrnoException | undefined): ConnectFault | undefined {
  const { code = '', syscall } = error ?? {};
  if (code === 'EMFILE' || code === 'ENFILE') {
    const remedy = 'raise `ulimit -n`, or add agents';
    return { shortage: 'descriptors', message: `the generator ran out of file descriptors: ${remedy}` };
  }
  if (code === 'EADDRNOTAVAIL' && syscall === 'bind')
    return { message: 'a `source` address is not one of this machine' };
  if (['EADDRNOTAVAIL', 'EADDRINUSE', 'ENOBUFS'].includes(code)) {
    const remedy = 'give the server more `source` addresses, add agents, or keep connections open longer';
    return { shortage: 'ports', message: `the generator ran out of local ports: ${remedy}` };
  }
  if (code === 'ECONNREFUSED') return { message: 'the connection was refused. Is a server listening on that port?' };
  if (code === 'ETIMEDOUT') return { message: 'the connection timed out' };
  if (code === 'EHOSTUNREACH' || code === 'ENETUNREACH') return { message: 'there is no route to the host' };
  return undefined;
}
