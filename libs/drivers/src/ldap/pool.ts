import { Connection, responseOf, type Network, type Response } from '@charge/ldap';
import { isClientSide, RESULT } from '@charge/ldap/syntax';
import { poolScriptOf } from '@charge/plan/values';
import { opsOf, poolRowsName, type Server } from '@charge/plan';
import type { Clock, Timer } from '@charge/util/clock';
import { Ring, type SharedResource, type WorkerContext } from '@charge/load';
import { compileOps } from './ops/compile-ops.ts';
import { STOPPED } from './ops/stopped.ts';
import { PoolSetup, type PoolProgram } from './pool-setup.ts';
import { LdapSeqContext } from './seq-context.ts';
import type { Lender, PoolUser } from './operation.ts';
import type { DriverContext } from '../common/protocol-driver.ts';
import { Session } from './session.ts';
import { WaitQueue } from './wait-queue.ts';

/** Before the start, this many connections are set up at a time, so that the server meets no stampede. */
const SET_UP_AT_ONCE = 8;

/** One worker's part of a `<pool>`. A connection carries one op at a time, and ops are served in the order they came. */
export class Pool implements Lender, SharedResource, Timer {
  readonly server: Server;
  /** When the op that has waited longest times out, or earlier. */
  wakeAt = Infinity;
  readonly #name: string;
  readonly #context: WorkerContext;
  readonly #clock: Clock;
  readonly #program: PoolProgram;
  readonly #sessions: Session[];
  /** The number of the first session, over the cluster. */
  readonly #first: number;
  readonly #free: Ring<Session>;
  readonly #waiting = new WaitQueue<PoolUser>();
  #isServing = false;
  #isDropping = false;
  #isClosed = false;

  constructor(driver: DriverContext, network: Network, name: string) {
    const { context, tracer } = driver;
    const { plan, lists, seed, scriptOptions, recorder } = context;
    const index = plan.pools.findIndex((pool) => pool.name === name);
    const { server } = plan.pools[index];
    const seq = poolRowsName(name);
    const timedUser = plan.seqs.find(
      (one) => one.durationMs !== undefined && opsOf(one).some(({ via }) => via === name),
    );
    const seqContext = new LdapSeqContext(driver, network, {
      name: seq,
      server,
      pipeline: 1,
      durationMs: timedUser?.durationMs,
    });
    const script = poolScriptOf(plan, index, lists.sizes, seed, scriptOptions);
    const rows = script.ops.map(({ op }) => recorder.row({ seq, label: op.label, server }));
    const { first, count } = context.poolShare(name);
    this.server = seqContext.server;
    this.#name = name;
    this.#context = context;
    this.#clock = context.clock;
    this.#program = { script, rows, tracer, ops: compileOps(script, (op) => seqContext.whereOf(op)) };
    this.#first = first;
    this.#sessions = Array.from({ length: count }, (_, at) => new Session(seqContext, seqContext.hosts, first + at));
    this.#free = new Ring(count);
    for (const session of this.#sessions) this.#free.push(session);
  }

  /** A connection that cannot be opened now is tried again when an op needs it. A refused bind ends the run. */
  async setUp(): Promise<void> {
    const sessions = this.#sessions.values();
    const setUpInTurn = async (): Promise<void> => {
      for (const session of sessions) {
        const outcome = await this.#open(session);
        if (outcome instanceof Connection) continue;
        if (!isClientSide(outcome.code)) this.#context.abort(`The run was stopped, because ${outcome.message}.`);
        return;
      }
    };
    await Promise.all(Array.from({ length: SET_UP_AT_ONCE }, setUpInTurn));
  }

  acquire(user: PoolUser): void {
    if (this.#isClosed || user.session.isClosed) return user.onNoConnection(STOPPED);
    if (this.#free.size > 0 && this.#waiting.length === 0) return this.#lend(this.#free.shift(), user, undefined);
    const now = this.#clock.now();
    this.#waiting.push(user, now);
    if (this.wakeAt === Infinity) this.#clock.set(this, now + this.server.timeoutMs);
  }

  release(session: Session): void {
    this.#free.push(session);
    // An op that fails unsent gives its session back at once. A loop serves the next, where recursion could overflow.
    if (this.#isServing || this.#waiting.length === 0) return;
    this.#isServing = true;
    while (this.#free.size > 0 && this.#waiting.length > 0) {
      const { since } = this.#waiting;
      this.#lend(this.#free.shift(), this.#waiting.shift(), since);
    }
    this.#isServing = false;
  }

  /** Ends the waits that have lasted for the server's timeout. */
  wake(now: number): void {
    const { timeoutMs } = this.server;
    const why = responseOf(
      RESULT.timeout,
      `no connection of pool "${this.#name}" was free within ${timeoutMs / 1000} s`,
    );
    this.#refuseWaiting(why, (_, since) => since + timeoutMs <= now);
    if (this.#waiting.length > 0) this.#clock.set(this, this.#waiting.since + timeoutMs);
  }

  /** Ends the waits of threads that were closed. Threads close together, so one pass serves them all. */
  dropClosedUsers(): void {
    if (this.#isDropping || this.#waiting.length === 0) return;
    this.#isDropping = true;
    this.#clock.nextTurn(() => {
      this.#isDropping = false;
      this.#refuseWaiting(STOPPED, (user) => user.session.isClosed);
    });
  }

  close(): void {
    this.#isClosed = true;
    this.#clock.cancel(this);
    this.#refuseWaiting(STOPPED, () => true);
    for (const session of this.#sessions) session.close();
  }

  #lend(session: Session, user: PoolUser, since: number | undefined): void {
    session.beginIteration();
    session.releaseIfLoginEnds();
    if (!session.isConnected) return void this.#openAndLend(session, user, since ?? this.#clock.now());
    if (since !== undefined) user.onPoolWait(this.#clock.now() - since);
    session.acquire(user);
  }

  async #openAndLend(session: Session, user: PoolUser, since: number): Promise<void> {
    const outcome = await this.#open(session);
    // A failure may come at once. Without a turn of the event loop, a thread could then fail for ever and block all else.
    if (!(outcome instanceof Connection)) await new Promise<void>((resolve) => this.#clock.nextTurn(resolve));
    user.onPoolWait(this.#clock.now() - since);
    if (outcome instanceof Connection) return user.onConnection(outcome, session);
    // With no connection left, the others would only wait in line for the same failure.
    if (!this.#sessions.some(({ isConnected }) => isConnected)) this.#refuseWaiting(outcome, () => true);
    this.release(session);
    user.onNoConnection(outcome);
  }

  /** Connects, and runs the pool's ops. */
  async #open(session: Session): Promise<Connection | Response> {
    session.forgetBind();
    const opened = await session.connection();
    if (!(opened instanceof Connection)) return opened;
    const failure = await new PoolSetup(this.#program, session, this.#first + this.#sessions.indexOf(session)).run();
    if (failure === undefined) return session.connection();
    if (failure === STOPPED) return STOPPED;
    const why = responseOf(failure.code, `pool "${this.#name}" could not bind: its op ${failure.message}`);
    session.reject(why);
    return why;
  }

  #refuseWaiting(why: Response, test: (user: PoolUser, since: number) => boolean): void {
    const now = this.#clock.now();
    for (const [user, since] of this.#waiting.remove(test)) {
      user.onPoolWait(now - since);
      user.onNoConnection(why);
    }
  }
}
