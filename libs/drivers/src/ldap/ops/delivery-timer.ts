import { attributeKey, type EntryReader } from '@charge/ldap';
import { deliveryLabel } from '@charge/plan';
import type { Row } from '@charge/load';
import type { CompiledOp } from './compiled-op.ts';

/** Of `${clock()}`, from the year 2001 to 2286. */
const STAMP_DIGITS = 16;
/** Clocks are corrected to within half a round trip. A stamp further ahead than this came from another clock. */
const MOST_AHEAD_MS = 1000;
const ENTRIES_REMEMBERED = 4096;
const ZERO = 0x30;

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

/** Times one watch's changes from their write, which left `${clock()}` in an attribute, to their arrival. */
export class DeliveryTimer {
  readonly #compiled: CompiledOp;
  readonly #attribute: string;
  readonly #key: Buffer;
  readonly #row: Row;
  readonly #startedAtMs: number;
  /**
   * A digest of the DN and the last stamp of recent entries, by a hash of the DN. A write to another attribute delivers
   * the entry with its old stamp, which must not be timed again.
   */
  #lastStamps: Uint32Array | undefined;

  constructor(compiled: CompiledOp, attribute: string, now: number) {
    const { context, seq } = compiled.where;
    this.#compiled = compiled;
    this.#attribute = attribute;
    this.#key = attributeKey(attribute);
    this.#row = context.recorder.row({ seq: seq.name, label: deliveryLabel(compiled.op.label), server: seq.server });
    this.#startedAtMs = context.epochMs(now);
  }

  record(entry: EntryReader, now: number): void {
    let stamp = 0;
    while (entry.nextAttribute()) {
      if (!entry.isNamed(this.#key)) continue;
      while (entry.nextValue()) stamp = Math.max(stamp, stampIn(entry.bytes, entry.valueAt, entry.valueEnd));
    }
    if (stamp === 0) return this.#warn(`no \${clock()} in "${this.#attribute}"`);
    const delayMs = this.#compiled.where.context.epochMs(now) - stamp / 1000;
    if (delayMs < -MOST_AHEAD_MS) return this.#warn(`a time in "${this.#attribute}" that lies in the future`);
    if (stamp / 1000 < this.#startedAtMs) return;
    const lastStamps = (this.#lastStamps ??= new Uint32Array(ENTRIES_REMEMBERED));
    const hash = hashOf(entry.bytes, entry.dnAt, entry.dnEnd);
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
