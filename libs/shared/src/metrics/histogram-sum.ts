import { mergeHistograms, type HistogramData } from './histogram.ts';

// Merging encodes the whole sum anew, so it waits until the new parts are many times the sum's own size.
const GROWTH_BEFORE_MERGING = 32;
const BYTES_BESIDE_BUCKETS = 200;

const sizeOf = ({ buckets }: HistogramData): number => buckets.length + BYTES_BESIDE_BUCKETS;

/** A growing sum of histograms that stays in its compact form, so that thousands of sums fit in little memory. */
export class HistogramSum {
  #parts: HistogramData[] = [];
  #size = 0;

  add(data: HistogramData): void {
    if (data.count === 0) return;
    this.#parts.push(data);
    this.#size += sizeOf(data);
    if (this.#size > GROWTH_BEFORE_MERGING * sizeOf(this.#parts[0])) this.total();
  }

  total(): HistogramData {
    const total = mergeHistograms(this.#parts);
    this.#parts = [total];
    this.#size = sizeOf(total);
    return total;
  }
}
