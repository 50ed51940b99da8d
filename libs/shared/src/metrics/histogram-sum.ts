import { mergeHistograms, type HistogramData } from './histogram.ts';

const MOST_PARTS = 32;

/** A growing sum of histograms that stays in its compact form, so that thousands of sums fit in little memory. */
export class HistogramSum {
  #parts: HistogramData[] = [];

  add(data: HistogramData): void {
    if (data.count > 0 && this.#parts.push(data) >= MOST_PARTS) this.total();
  }

  total(): HistogramData {
    this.#parts = [mergeHistograms(this.#parts)];
    return this.#parts[0];
  }
}
