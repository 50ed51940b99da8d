// A small in-memory LDAP server for `charge demo`. It has no schema, TLS, controls or extended operations.
import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { ClientSession } from './client-session.ts';
import { DEMO_PEOPLE } from './demo-plan.ts';
import { splitElements } from './element.ts';
import { attributesOf, Tree } from './tree.ts';

const LONGEST_REQUEST_BYTES = 1 << 20;

export interface Directory {
  port: number;
  close(): Promise<void>;
}

function peopleTree(people: number): Tree {
  const tree = new Tree('dc=example,dc=com', attributesOf({ objectClass: ['top', 'domain'], dc: 'example' }));
  tree.add('ou=people,dc=example,dc=com', attributesOf({ objectClass: ['top', 'organizationalUnit'], ou: 'people' }));
  for (let number = 1; number <= people; number++) {
    const person = {
      objectClass: ['top', 'person', 'organizationalPerson', 'inetOrgPerson'],
      uid: `user${number}`,
      cn: `User ${number}`,
      sn: `Number${number}`,
      mail: `user${number}@example.com`,
      userPassword: 'secret',
    };
    tree.add(`uid=user${number},ou=people,dc=example,dc=com`, attributesOf(person));
  }
  return tree;
}

function serve(socket: Socket, tree: Tree): void {
  const session = new ClientSession(tree);
  let unread: Buffer = Buffer.alloc(0);
  socket.on('error', () => socket.destroy());
  socket.on('drain', () => socket.resume());
  socket.on('data', (chunk) => {
    try {
      const { elements, rest } = splitElements(unread.length > 0 ? Buffer.concat([unread, chunk]) : chunk);
      if (rest.length > LONGEST_REQUEST_BYTES) throw new Error('the request is too long');
      unread = rest;
      const { bytes, isOver } = session.answer(elements);
      if (isOver) socket.end(bytes);
      else if (!socket.write(bytes)) socket.pause();
    } catch {
      // RFC 4511, 4.1.1: after a message that cannot be read, the session ends.
      socket.destroy();
    }
  });
}

/** Listens on 127.0.0.1, with uid=user1 to userN in ou=people,dc=example,dc=com, password `secret`. */
export async function startDirectory({ people = DEMO_PEOPLE, port = 0 } = {}): Promise<Directory> {
  const tree = peopleTree(people);
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket.on('close', () => sockets.delete(socket)));
    serve(socket, tree);
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return {
    port: (server.address() as AddressInfo).port,
    async close() {
      for (const socket of sockets) socket.destroy();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}
