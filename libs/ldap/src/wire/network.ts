import type { Clock } from '@charge/util/clock';
import { BerReader } from '@charge/wire/ber/reader';
import { BerWriter } from '@charge/wire/ber/writer';
import type { ConnectFault } from '@charge/wire/sockets/connect-fault';
import type { Connection } from './connection.ts';
import { Dial } from './dial.ts';
import type { Endpoint } from '@charge/wire/sockets/endpoint';
import { systemSockets } from '@charge/wire/sockets/sockets';
import { Sweeper } from './sweeper.ts';
import type { Tap } from './tap.ts';
import type { OpenTransport } from '@charge/wire/sockets/transport';

export interface NetworkOptions {
  /** The operating system's sockets, unless given. */
  openTransport?: OpenTransport;
  tap?: Tap;
}

/** What the connections of one thread share: a clock, a way to open sockets, a timer and buffers. */
export class Network {
  readonly openTransport: OpenTransport;
  readonly tap: Tap | undefined;
  readonly sweeper: Sweeper;
  readonly reader = new BerReader(Buffer.alloc(0));
  /** Every connection writes its requests here. */
  readonly outgoing = new BerWriter(64 * 1024);
  /** Those requests once they are signed or sealed. */
  readonly frames = new BerWriter();
  /** The connection whose requests wait in `outgoing` for the end of the turn. */
  batching: Connection | undefined;

  constructor(
    readonly clock: Clock,
    { openTransport = systemSockets(), tap }: NetworkOptions = {},
  ) {
    this.openTransport = openTransport;
    this.tap = tap;
    this.sweeper = new Sweeper(clock);
  }

  dial(endpoint: Endpoint): Promise<Connection | ConnectFault> {
    return new Promise((settle) => new Dial(endpoint, this, settle));
  }
}
