// Rates over one measured window, and over several.
import { sumOf } from '@charge/util';
import { windowOf, type SequenceRow } from '../model/report.ts';

export interface Stretch {
  fromMs: number;
  toMs: number;
}

export function perSecond(count: number, milliseconds: number): number {
  return milliseconds > 0 ? Math.round((1e6 * count) / milliseconds) / 1000 : 0;
}

/** The time that at least one of the stretches covers. */
export function coveredMs(stretches: Stretch[]): number {
  let [total, reached] = [0, -Infinity];
  for (const { fromMs, toMs } of stretches.toSorted((a, b) => a.fromMs - b.fromMs)) {
    total += Math.max(0, toMs - Math.max(fromMs, reached));
    reached = Math.max(reached, toMs);
  }
  return total;
}

/** The time in which at least one of these seqs was measured. */
export function measuredMs(seqs: SequenceRow[]): number {
  return coveredMs(seqs.map(windowOf));
}

/**
 * The mean rate of several seqs together. Two seqs at 100 a second make 200 side by side, and 100 one after the other.
 * A seq that is still warming up while another is measured counts with its measured rate.
 */
export function combinedRate(parts: { perSecond: number; seq: SequenceRow | undefined }[]): number {
  const firstMs = Math.min(...parts.map(({ seq }) => (seq?.durationMs ? windowOf(seq).fromMs : Infinity)));
  const activeIn = (seq: SequenceRow): Stretch => ({ ...windowOf(seq), fromMs: Math.max(firstMs, seq.startMs ?? 0) });
  const wholeMs = coveredMs(parts.flatMap(({ seq }) => (seq?.durationMs ? [activeIn(seq)] : [])));
  const shareOf = (seq: SequenceRow): number => (seq.durationMs > 0 ? coveredMs([activeIn(seq)]) / wholeMs : 0);
  return perSecond(
    sumOf(parts, (part) => part.perSecond * (part.seq ? shareOf(part.seq) : 1)),
    1000,
  );
}
