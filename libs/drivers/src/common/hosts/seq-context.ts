import type { Row, WorkerContext } from '@charge/load';
import { CONNECT_LABEL, serverNamed, type Seq, type Server } from '@charge/plan';
import { Draws } from '@charge/util';
import type { KnownHost, KnownHosts } from './known-hosts.ts';

/** Apart from the streams that a plan's own draws use. */
const JITTER_STREAM = -1;

/** A seq, or a pool that stands in for one. */
export type ConnectionOwner = Pick<Seq, 'name' | 'server' | 'durationMs' | 'pipeline'>;

/** What the threads of one seq, or the connections of one pool, share in a worker: their server and their rows. */
export class SeqContext {
  readonly server: Server;
  readonly hosts: KnownHost[];
  readonly connectRow: Row;
  readonly #jitter: Draws;
  #jitters = 0;

  constructor(
    readonly context: WorkerContext,
    readonly knownHosts: KnownHosts,
    readonly seq: ConnectionOwner,
  ) {
    this.server = serverNamed(context.plan, seq.server);
    this.hosts = knownHosts.of(seq.server);
    this.connectRow = this.row(CONNECT_LABEL);
    this.#jitter = new Draws(context.seed, JITTER_STREAM, this.connectRow.index);
  }

  row(label: string): Row {
    return this.context.recorder.row({ seq: this.seq.name, label, server: this.seq.server });
  }

  /** A random number from 0 to 1, which keeps threads from all reconnecting in the same instant. */
  jitter(thread: number): number {
    return this.#jitter.at(thread, this.#jitters++);
  }
}
