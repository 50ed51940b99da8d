// The two ways in which an agent reaches its controller.
import {
  AGENT_PATH,
  HEARTBEAT_MS,
  MAX_CONTROLLER_MESSAGE_BYTES,
  StreamSocket,
  type LinkSocket,
} from '@charge/shared/link';
import type { Readable, Writable } from 'node:stream';
import { WebSocket } from 'ws';

/** A controller that listens, or one that started this process and holds its pipes. */
export type ControllerAddress = { url: string; token?: string; ca?: string } | { input: Readable; output: Writable };

export interface Dialled {
  socket: LinkSocket;
  /** The bytes read so far. The count grows while a long message arrives, which shows that the link is alive. */
  bytesRead(): number;
}

export interface Transport {
  /** For messages. */
  name: string;
  /** Pipes that have closed stay closed. */
  canRedial: boolean;
  /** Sends `hello` when the socket opens, just after it has called `onOpen`. */
  dial(hello: string, onOpen: () => void): Dialled;
}

export function transportTo(controller: ControllerAddress): Transport {
  return 'url' in controller ? webSocketTransport(controller) : pipeTransport(controller);
}

function webSocketTransport({ url, token, ca }: { url: string; token?: string; ca?: string }): Transport {
  return {
    name: url,
    canRedial: true,
    dial(hello, onOpen) {
      const socket = new WebSocket(url.replace(/^http/, 'ws') + AGENT_PATH, {
        headers: token ? { authorization: `Bearer ${token}` } : {},
        ca,
        maxPayload: MAX_CONTROLLER_MESSAGE_BYTES,
        perMessageDeflate: false,
      });
      let tcp = { bytesRead: 0 };
      socket.on('upgrade', (response) => (tcp = response.socket));
      socket.on('open', () => {
        onOpen();
        socket.send(hello);
      });
      return { socket, bytesRead: () => tcp.bytesRead };
    },
  };
}

function pipeTransport({ input, output }: { input: Readable; output: Writable }): Transport {
  return {
    name: 'standard input',
    canRedial: false,
    dial(hello, onOpen) {
      const socket = new StreamSocket(input, output, MAX_CONTROLLER_MESSAGE_BYTES);
      socket.on('text', () => socket.emit('error', new Error('a line is not a message of the link')));
      // `kubectl run -i` attaches to a container that is already running, and loses what it wrote before that.
      const repeat = setInterval(() => socket.send(hello), HEARTBEAT_MS);
      for (const event of ['message', 'close'] as const) socket.once(event, () => clearInterval(repeat));
      queueMicrotask(() => {
        onOpen();
        socket.send(hello);
      });
      return { socket, bytesRead: () => socket.bytesRead };
    },
  };
}
