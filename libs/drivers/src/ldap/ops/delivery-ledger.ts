// Which of the run's own writes each watcher of one op is owed, and what became of them.
import { normalRdns, SCOPE } from '@charge/ldap/syntax';
import { formatMs } from '@charge/plan';
import type { AcknowledgedWrite } from '@charge/shared/link';
import { entryOf } from '@charge/util';
import type { Timer } from '@charge/util/clock';
import type { Row } from '@charge/load';
import type { CompiledOp } from './compiled-op.ts';

const SWEEP_MS = 50;

export interface Watcher {
  /** The RDNs of its base, joined. */
  base: string;
  scope: number;
  hasFilter: boolean;
  /** It is owed the writes that were sent between these times. */
  fromUs: number;
  untilUs: number;
  /** Set when it wants to end: from when it may, and what to call once it is owed nothing. */
  leaving?: { at: number; leave(now: number): void };
}

/** One stamp. Each set of watchers is a mask of their bits. */
interface Change {
  /** Absent until the writer is heard, which may be after the watchers are. */
  write?: AcknowledgedWrite;
  receivedBy: bigint;
  /** Of the entry that came with it. */
  dnHash?: number;
  dueAt: bigint;
  /** Of `dueAt`: those that may rightly go without it. */
  unsureAt: bigint;
  forgetAt: number;
}

function covers({ base, scope }: Watcher, entry: string): boolean {
  if (scope === SCOPE.base) return entry === base;
  if (scope === SCOPE.one) return entry.split(',').slice(1).join() === base;
  return base === '' || entry === base || entry.endsWith(`,${base}`);
}

export class DeliveryLedger {
  readonly timeoutMs: number;
  readonly #compiled: CompiledOp;
  readonly #row: Row;
  readonly #mayMerge: boolean;
  /** By their bits. */
  readonly #watchers = new Map<bigint, Watcher>();
  /** By their stamps, oldest first. */
  readonly #changes = new Map<number, Change>();
  readonly #byEntry = new Map<string, Change[]>();
  /** Those that a watcher may still be owed. */
  readonly #open = new Set<Change & { write: AcknowledgedWrite }>();
  /** The servers whose writes are known to reach these watchers. */
  readonly #sources: Set<string>;
  readonly #freeBits: bigint[] = [];
  #timer: Timer | undefined;

  constructor(compiled: CompiledOp, row: Row, mayMerge: boolean) {
    this.#compiled = compiled;
    this.#row = row;
    this.#mayMerge = mayMerge;
    this.timeoutMs = compiled.timeoutMs + (compiled.op.everyMs ?? 0);
    this.#sources = new Set([compiled.where.server.name]);
    compiled.where.context.writes.listeners.push((write) => this.#expect(write));
  }

  /** Returns the watcher's bit. */
  add(watcher: Watcher): bigint {
    const bit = this.#freeBits.pop() ?? 1n << BigInt(this.#watchers.size);
    this.#watchers.set(bit, watcher);
    this.#sweepSoon();
    return bit;
  }

  /** What it is still owed can no longer come. */
  remove(bit: bigint, now: number): void {
    const { clock, isStopped } = this.#compiled.where.context;
    for (const change of this.#open) {
      if (!isStopped) this.#giveUp(change, this.#owed(change) & bit, now);
      change.dueAt &= ~bit;
    }
    this.#watchers.delete(bit);
    this.#freeBits.push(bit);
    if (this.#watchers.size > 0) return;
    clock.cancel(this.#timer);
    this.#timer = undefined;
  }

  /** False if that watcher has had this change before. */
  receive(bit: bigint, stampUs: number, dnHash: number): boolean {
    const change = this.#changeOf(stampUs);
    const isNew = !(change.receivedBy & bit) || change.dnHash !== dnHash;
    change.receivedBy |= bit;
    change.dnHash = dnHash;
    if (change.write) this.#sources.add(change.write.server);
    return isNew;
  }

  #changeOf(stampUs: number): Change {
    const { context, server } = this.#compiled.where;
    // A write may be acknowledged a whole timeout after it was delivered.
    const forgetAt = context.clock.now() + this.timeoutMs + server.timeoutMs;
    return entryOf(this.#changes, stampUs, () => ({ receivedBy: 0n, dueAt: 0n, unsureAt: 0n, forgetAt }));
  }

  #expect(write: AcknowledgedWrite): void {
    const { entry, field, stampUs } = write;
    const isRemoval = field === undefined;
    if (this.#watchers.size === 0 || !(isRemoval || field === this.#compiled.op.stamp?.toLowerCase())) return;
    const known = this.#changeOf(stampUs);
    if (known.write) return;
    const change = Object.assign(known, { write });
    entryOf(this.#byEntry, entry, () => []).push(change);
    if (isRemoval) return void (change.receivedBy = -1n);
    if (change.receivedBy) this.#sources.add(write.server);
    const isDn = normalRdns(entry) !== undefined;
    for (const [bit, watcher] of this.#watchers) {
      if (stampUs < watcher.fromUs || stampUs > watcher.untilUs || (isDn && !covers(watcher, entry))) continue;
      change.dueAt |= bit;
      if (watcher.hasFilter || !isDn) change.unsureAt |= bit;
    }
    this.#open.add(change);
  }

  /** Where writes may be merged, one stands for any other that the server may have made before it. */
  #owed(change: Change & { write: AcknowledgedWrite }): bigint {
    const { entry, stampUs, mayMerge } = change.write;
    const others = this.#mayMerge || mayMerge ? (this.#byEntry.get(entry) ?? []) : [];
    let owed = change.dueAt & ~change.receivedBy;
    for (let at = others.length - 1; at >= 0 && owed; at--) {
      const { write = change.write, receivedBy, dueAt } = others[at];
      if (write.acknowledgedUs >= stampUs) owed &= ~receivedBy;
      if (write.stampUs > stampUs) owed &= ~dueAt;
    }
    return owed;
  }

  #surely(change: Change & { write: AcknowledgedWrite }, owed: bigint): bigint {
    return this.#sources.has(change.write.server) ? owed & ~change.unsureAt : 0n;
  }

  #sweepSoon(): void {
    this.#timer ??= this.#compiled.where.context.clock.after(SWEEP_MS, (now) => {
      this.#timer = undefined;
      this.#sweep(now);
      if (this.#watchers.size > 0) this.#sweepSoon();
    });
  }

  #sweep(now: number): void {
    const { epochMs, isStopped } = this.#compiled.where.context;
    let waiting = 0n;
    for (const change of this.#open) {
      const owed = this.#owed(change);
      const isOverdue = epochMs(now) - change.write.stampUs / 1000 > this.timeoutMs;
      if (isOverdue) this.#giveUp(change, owed, now);
      if (isOverdue || !owed) this.#open.delete(change);
      else waiting |= this.#surely(change, owed);
    }
    for (const [stampUs, change] of this.#changes) {
      if (change.forgetAt > now) break;
      this.#changes.delete(stampUs);
      const ofEntry = change.write && this.#byEntry.get(change.write.entry);
      ofEntry?.splice(ofEntry.indexOf(change), 1);
      if (change.write && ofEntry?.length === 0) this.#byEntry.delete(change.write.entry);
    }
    for (const [bit, { leaving }] of [...this.#watchers]) {
      if (leaving && (isStopped || (now >= leaving.at && !(waiting & bit)))) leaving.leave(now);
    }
  }

  #giveUp(change: Change & { write: AcknowledgedWrite }, owed: bigint, now: number): void {
    const { op, where } = this.#compiled;
    const { recorder, epochMs } = where.context;
    const missing = this.#surely(change, owed);
    if (missing !== owed) {
      const why = this.#sources.has(change.write.server)
        ? 'the watch has a filter, or the write named its entry without a DN'
        : `no write to the server "${change.write.server}" was seen to reach the server "${where.server.name}"`;
      const message = `Some of the run's writes did not reach "${op.label}". Charge cannot tell whether they were due, because ${why}.`;
      recorder.warn({ code: 'deliveriesUnknown', message });
    }
    const sentMs = change.write.stampUs / 1000;
    const sample = { matchedDn: '', example: `${change.write.request}, sent at ${new Date(sentMs).toISOString()}` };
    const message = `an acknowledged write did not reach a watcher with its stamp within ${formatMs(this.timeoutMs)}, or before its subscription was lost for good`;
    for (let left = missing; left; left &= left - 1n) {
      const { counts } = this.#row.record(now, 'notDelivered', false, epochMs(now) - sentMs);
      if (!counts.warmup) recorder.errors.count(this.#row.index, 'notDelivered', message, 1, () => sample);
    }
  }
}
