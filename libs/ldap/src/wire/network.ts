import type { Clock } from '@charge/util/clock';
import { BerReader } from '@charge/wire/ber/reader';
import { BerWriter } from '@charge/wire/ber/writer';
import type { ConnectFault } from '@charge/wire/sockets/connect-fault';
import type { Connection } from './connection.ts';
import { Dial, type SharedByDials } from './dial.ts';
import type { Endpoint } from '@charge/wire/sockets/endpoint';
import { systemSockets } from '@charge/wire/sockets/sockets';
import { Sweeper } from './sweeper.ts';
import type { Tap } from '@charge/wire/sockets/tap';
import type { OpenTransport } from '@charge/wire/sockets/transport';

export interface NetworkOptions {
  /** The operating system's sockets, unless given. */
  openTransport?: OpenTransport;
  tap?: Tap;
}

/** What the connections of one thread share: a clock, a way to open sockets, a timer and buffers. */
export class Network implements SharedByDials {
  readonly openTransport: OpenTransport;
  readonly tap: Tap | undefined;
  readonly sweeper: Sweeper;
  readonly reader = new BerReader(Buffer.alloc(0));
  readonly outgoing = new BerWriter(64 * 1024);
  readonly frames = new BerWriter();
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
