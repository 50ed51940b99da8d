import { attributeKey, type EntryReader } from '@charge/ldap';
import { normalRdns, parseScope, SCOPE } from '@charge/ldap/syntax';
import { allOps, deliveryLabel, traitsOf } from '@charge/plan';
import type { Row } from '@charge/load';
import type { CompiledOp } from './compiled-op.ts';
import { DeliveryLedger, type Watcher } from './delivery-ledger.ts';
import type { OpInstance } from './op-instance.ts';
import type { WatchMode } from './watch-modes.ts';

/** Of `${clock()}`, from the year 2001 to 2286. */
const STAMP_DIGITS = 16;
/** Clocks are corrected to within half a round trip. A stamp further ahead than this came from another clock. */
const MOST_AHEAD_MS = 1000;
const ENTRIES_REMEMBERED = 4096;
const ZERO = 0x30;
/** The time that a server gets to set up a subscription that it does not confirm, and that news of a write gets to reach a watcher's worker. */
const GRACE_MS = 250;
const MATCHES_ALL = /^\s*(\(?\s*objectclass=\*\s*\)?)?\s*$/i;

/** Undefined for a plan that writes nothing. */
const ledgers = new WeakMap<CompiledOp, DeliveryLedger | undefined>();

/** The latest stamp in these bytes, or 0. Other text may stand round it. */
function stampIn(bytes: Buffer, at: number, end: number): number {
  let latest = 0;
  for (let value = 0, digits = 0; at <= end; at++) {
    const digit = at < end ? bytes[at] - ZERO : -1;
    if (digit >= 0 && digit <= 9) {
      value = value * 10 + digit;
      digits++;
    } else {
      if (digits === STAMP_DIGITS) latest = Math.max(latest, value);
      value = digits = 0;
    }
  }
  return latest;
}

/** FNV-1a */
function hashOf(bytes: Buffer, at: number, end: number): number {
  let hash = 0x811c9dc5;
  while (at < end) hash = Math.imul(hash ^ bytes[at++], 0x01000193);
  return hash;
}

/** Times one watch's changes from their write, which left `${clock()}` in an attribute, to their arrival, and waits for those that are due. */
export class DeliveryTimer {
  readonly #compiled: CompiledOp;
  readonly #attribute: string;
  readonly #key: Buffer;
  readonly #row: Row;
  readonly #startedAtMs: number;
  readonly #ledger: DeliveryLedger | undefined;
  readonly #watcher: Watcher;
  readonly #bit: bigint;
  /**
   * A digest of the DN and the last stamp of recent entries, by a hash of the DN. A write to another attribute delivers
   * the entry with its old stamp, which must not be timed again.
   */
  #lastStamps: Uint32Array | undefined;

  constructor(instance: OpInstance, attribute: string, mode: WatchMode, now: number) {
    const { compiled } = instance;
    const { context, seq } = compiled.where;
    this.#compiled = compiled;
    this.#attribute = attribute;
    this.#key = attributeKey(attribute);
    this.#row = context.recorder.row({ seq: seq.name, label: deliveryLabel(compiled.op.label), server: seq.server });
    this.#startedAtMs = context.epochMs(now);
    if (!ledgers.has(compiled)) {
      const hasWrites = allOps(context.plan).some((op) => traitsOf(op).writes === true);
      ledgers.set(compiled, hasWrites ? new DeliveryLedger(compiled, this.#row, mode.mayMerge) : undefined);
    }
    this.#ledger = ledgers.get(compiled);
    const [base, scope, filter] = instance
      .set()
      .arguments()
      .map((argument) => argument.text());
    this.#watcher = {
      base: normalRdns(base)?.join() ?? '',
      scope: parseScope(scope) ?? SCOPE.sub,
      hasFilter: !MATCHES_ALL.test(filter) || normalRdns(base) === undefined,
      fromUs: mode.hasFirstContent ? Infinity : 1000 * (this.#startedAtMs + GRACE_MS),
      untilUs: Infinity,
    };
    this.#bit = this.#ledger?.add(this.#watcher) ?? 0n;
    if (this.#ledger && !this.#watcher.hasFilter) return;
    const why = this.#ledger ? 'it has a filter' : 'the plan writes nothing';
    const message = `Charge cannot know which changes "${compiled.op.label}" should have received, because ${why}. Its delivery times are those of the changes that came.`;
    context.recorder.warn({ code: 'deliveriesNotChecked', message });
  }

  /** The server has shown that the subscription stands. */
  expectFrom(now: number): void {
    this.#watcher.fromUs = Math.min(this.#watcher.fromUs, 1000 * this.#compiled.where.context.epochMs(now));
  }

  /** Calls `leave` when the writes until now have come or are overdue. False if there is nothing to wait for. */
  waitThen(now: number, leave: (now: number) => void): boolean {
    const { context } = this.#compiled.where;
    if (!this.#ledger || context.isStopped || this.#watcher.fromUs === Infinity) return false;
    this.#watcher.untilUs = Math.min(this.#watcher.untilUs, 1000 * context.epochMs(now));
    this.#watcher.leaving ??= { at: now + GRACE_MS, leave };
    return true;
  }

  close(now: number): void {
    this.#ledger?.remove(this.#bit, now);
  }

  /** An entry of the content that is loaded again after a loss may hold a change that is still due. */
  record(entry: EntryReader, now: number, isContent: boolean): void {
    if (isContent && !(this.#ledger && this.#watcher.fromUs < Infinity)) return;
    let stamp = 0;
    while (entry.nextAttribute()) {
      if (!entry.isNamed(this.#key)) continue;
      while (entry.nextValue()) stamp = Math.max(stamp, stampIn(entry.bytes, entry.valueAt, entry.valueEnd));
    }
    if (isContent && stamp < this.#watcher.fromUs) return;
    if (stamp === 0) return this.#warn(`no \${clock()} in "${this.#attribute}"`);
    const delayMs = this.#compiled.where.context.epochMs(now) - stamp / 1000;
    if (delayMs < -MOST_AHEAD_MS) return this.#warn(`a time in "${this.#attribute}" that lies in the future`);
    if (stamp / 1000 < this.#startedAtMs) return;
    // Past the timeout it has been counted as missing.
    if (delayMs > (this.#ledger?.timeoutMs ?? Infinity)) return;
    const hash = hashOf(entry.bytes, entry.dnAt, entry.dnEnd);
    if (this.#ledger?.receive(this.#bit, stamp, hash) === false || stamp > this.#watcher.untilUs) return;
    this.expectFrom(now);
    const lastStamps = (this.#lastStamps ??= new Uint32Array(ENTRIES_REMEMBERED));
    const slot = hash & (ENTRIES_REMEMBERED - 1);
    const mark = (stamp ^ hash) >>> 0;
    if (lastStamps[slot] === mark) return;
    lastStamps[slot] = mark;
    this.#row.record(now, 'success', true, Math.max(0, delayMs));
  }

  #warn(what: string): void {
    const { op, where } = this.#compiled;
    const message = `Some changes that "${op.label}" received had ${what}. They are counted, but have no delivery time.`;
    where.context.recorder.warn({ code: 'changesNotTimed', message });
  }
}
