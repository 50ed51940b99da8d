import type { Clock } from '@charge/util/clock';
import { BerReader, BerWriter } from '@charge/wire/ber';
import { systemSockets, type ConnectFault, type Endpoint, type OpenTransport, type Tap } from '@charge/wire/sockets';
import type { Connection } from './connection.ts';
import { Dial, type SharedByDials } from './dial.ts';
import { Sweeper } from './sweeper.ts';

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
