import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { pipeline } from 'node:stream';
import { createServer as createTlsServer } from 'node:tls';
import type { Certificate } from './certificates.ts';

/** A relay on loopback to `port`. */
export async function startRelay(port: number) {
  const sockets = new Set<Socket>();
  const relay = {
    url: '',
    /** `drop`: connections stay open and carry nothing. `reset`: they end at once. */
    state: 'pass' as 'pass' | 'drop' | 'reset',
    /** Ends a connection in place of passing on an answer that matches, once. */
    loseAnswer: undefined as RegExp | undefined,
    /** Loses every such answer, and not only the first. */
    keepsLosing: false,
    set(state: 'pass' | 'drop' | 'reset') {
      relay.state = state;
      // A stream with a gap in it cannot go on.
      if (state !== 'drop') sockets.forEach((socket) => socket.destroy());
    },
  };
  const server = createServer((near) => {
    if (relay.state === 'reset') return void near.destroy();
    const far = connect(port, '127.0.0.1');
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from);
      from.on('error', () => {});
      from.on('close', () => relay.state === 'drop' || to.end());
      from.on('data', (data) => {
        if (from === far && relay.loseAnswer?.test(String(data))) {
          if (!relay.keepsLosing) relay.loseAnswer = undefined;
          to.destroy();
        } else if (relay.state === 'pass') to.write(data);
      });
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  relay.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const close = (): void => {
    relay.set('reset');
    server.close();
  };
  return Object.assign(relay, { close });
}

/** Ends TLS in front of a plain port, as a balancer does. It resumes sessions, which Debian's slapd cannot. */
export async function startTlsBalancer(port: number, { cert, key }: Certificate) {
  const server = createTlsServer({ cert, key, noDelay: true }, (near) => {
    const far = connect({ port, host: '127.0.0.1', noDelay: true });
    pipeline(near, far, near, () => {});
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { port: (server.address() as AddressInfo).port, close: () => void server.close() };
}
