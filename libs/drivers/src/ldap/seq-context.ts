import type { Network } from '@charge/ldap/wire/network';
import { serverNamed, type Op, type Seq, type Server } from '@charge/plan/model/plan';
import { CONNECT_LABEL, REBIND_LABEL } from '@charge/plan/model/rows';
import { Draws } from '@charge/util/draws';
import type { WorkerContext } from '@charge/load/context';
import type { Row } from '@charge/load/recorder';
import { AllowList } from '../common/hosts/allow-list.ts';
import type { KnownHost, KnownHosts } from '../common/hosts/known-hosts.ts';
import type { OpTracer } from './op-tracer.ts';
import type { OpContext } from './ops/definition.ts';
import type { Pool } from './pool.ts';

/** Apart from the streams that a plan's own draws use. */
const JITTER_STREAM = -1;

/** What the seqs and pools of one worker share. */
export interface DriverContext {
  context: WorkerContext;
  network: Network;
  knownHosts: KnownHosts;
  tracer: OpTracer | undefined;
  /** Makes it at the first call. */
  pool(name: string): Pool;
}

/** A seq, or a pool that stands in for one. */
export type ConnectionOwner = Pick<Seq, 'name' | 'server' | 'durationMs' | 'pipeline'>;

/** What the threads of one seq, or the connections of one pool, share in a worker: their server and their rows. */
export class SeqContext {
  readonly context: WorkerContext;
  readonly network: Network;
  readonly knownHosts: KnownHosts;
  readonly server: Server;
  readonly hosts: KnownHost[];
  readonly connectRow: Row;
  readonly #driver: DriverContext;
  readonly #jitter: Draws;
  #jitters = 0;

  constructor(
    driver: DriverContext,
    readonly seq: ConnectionOwner,
  ) {
    this.#driver = driver;
    this.context = driver.context;
    this.network = driver.network;
    this.knownHosts = driver.knownHosts;
    this.server = serverNamed(this.context.plan, seq.server);
    this.hosts = this.knownHosts.of(seq.server);
    this.connectRow = this.#row(CONNECT_LABEL);
    this.#jitter = new Draws(this.context.seed, JITTER_STREAM, this.connectRow.index);
  }

  get rebindRow(): Row {
    return this.#row(REBIND_LABEL);
  }

  pool(name: string): Pool {
    return this.#driver.pool(name);
  }

  whereOf(op: Op): OpContext {
    const { context, seq } = this;
    // A pool must exist before the run starts, since it is set up then.
    const server = op.via === undefined ? this.server : this.pool(op.via).server;
    const { version = 3, allowed } = this.knownHosts.targetOf(server.name) ?? {};
    const allowList = new AllowList(allowed);
    return { context, seq, server, version, permits: (host, address) => allowList.permits(host, address) };
  }

  isWarmup(now: number): boolean {
    return this.connectRow.at(now).counts.warmup;
  }

  /** A random number from 0 to 1, which keeps threads from all reconnecting in the same instant. */
  jitter(thread: number): number {
    return this.#jitter.at(thread, this.#jitters++);
  }

  #row(label: string): Row {
    return this.context.recorder.row({ seq: this.seq.name, label, server: this.seq.server });
  }
}
