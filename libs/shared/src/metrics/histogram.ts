export interface Latency {
  min: number;
  mean: number;
  p50: number;
  p90: number;
  p95: number;
  p99: number;
  p999: number;
  max: number;
}

/**
 * A histogram as it travels and is stored. `buckets` lists the buckets in use as pairs of numbers: the distance from
 * the previous bucket's index, then the count. Each number is written in base 32, lowest digit first, with the base64
 * alphabet; 32 is added to every digit but the last.
 */
export interface HistogramData {
  count: number;
  sum: number;
  min: number;
  max: number;
  buckets: string;
}

export const EMPTY_HISTOGRAM: HistogramData = { count: 0, sum: 0, min: 0, max: 0, buckets: '' };

// HdrHistogram's layout at three digits: values below 2,048 are exact, and each doubling above has 1,024 buckets.
const BUCKETS_PER_DOUBLING = 1024;
const HIGHEST_BUCKETED = 2 ** 40 - 1;
const BUCKET_COUNT = bucketOf(HIGHEST_BUCKETED) + 1;

/** Up to this time, the load loop can find a bucket with whole numbers alone, which is quicker. */
const LONGEST_SMALL_MS = 1_000_000;

/** With more in use, going through all buckets is quicker than sorting those. */
const MOST_BUCKETS_SORTED = 500;

const LONGEST_ENCODING = 2 ** 20;
const DIGITS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';
const DIGIT_VALUES = Int8Array.from({ length: 128 }, (_, code) => DIGITS.indexOf(String.fromCharCode(code)));

function bucketOf(value: number): number {
  if (value < 2 * BUCKETS_PER_DOUBLING) return value;
  if (value < 2 ** 31) {
    const shift = 21 - Math.clz32(value);
    return shift * BUCKETS_PER_DOUBLING + (value >> shift);
  }
  return 10 * BUCKETS_PER_DOUBLING + bucketOf(Math.floor(value / 1024));
}

function highestIn(bucket: number): number {
  const shift = Math.max(0, Math.floor(bucket / BUCKETS_PER_DOUBLING) - 1);
  return (bucket - shift * BUCKETS_PER_DOUBLING + 1) * 2 ** shift - 1;
}

function bucketOfAny(value: number): number {
  return bucketOf(Math.min(value, HIGHEST_BUCKETED));
}

const TEXT = new TextDecoder();
const encoded = new Uint8Array(LONGEST_ENCODING);

/** Writes into `encoded`, and returns where the number ends. */
function writeNumber(number: number, at: number): number {
  for (; number >= 32; number = Math.floor(number / 32)) encoded[at++] = DIGITS.charCodeAt(32 + (number % 32));
  encoded[at] = DIGITS.charCodeAt(number);
  return at + 1;
}

/** Calls `visit`, if given, for each encoded bucket. Returns their total, or NaN if they are malformed. */
function readBuckets({ buckets, min, max }: HistogramData, visit?: (bucket: number, count: number) => void): number {
  const first = bucketOfAny(min);
  const last = bucketOfAny(max);
  let total = 0;
  let bucket = 0;
  let isCount = false;
  let number = 0;
  let scale = 1;
  for (let at = 0; at < buckets.length; at++) {
    const digit = DIGIT_VALUES[buckets.charCodeAt(at)];
    if (!(digit >= 0)) return NaN;
    number += (digit & 31) * scale;
    if (digit >= 32) {
      scale *= 32;
      continue;
    }
    if (isCount) {
      visit?.(bucket, number);
      total += number;
    } else {
      bucket += number;
      if (!(bucket >= first && bucket <= last)) return NaN;
    }
    isCount = !isCount;
    number = 0;
    scale = 1;
  }
  return isCount || scale !== 1 ? NaN : total;
}

/** Whether this is a histogram and no more, whose buckets agree with its count, its minimum and its maximum. */
export function isWellFormed(value: unknown): boolean {
  if (typeof value !== 'object' || value === null || Object.keys(value).length !== 5) return false;
  const { count, sum, min, max, buckets } = value as HistogramData;
  const areAmounts =
    [count, min, max].every((whole) => Number.isSafeInteger(whole) && whole >= 0) && Number.isFinite(sum) && sum >= 0;
  const isShort = typeof buckets === 'string' && buckets.length <= LONGEST_ENCODING;
  return areAmounts && isShort && readBuckets(value as HistogramData) === count;
}

/**
 * Counts microseconds to three significant digits; count, mean, minimum and maximum are exact. Merging costs in
 * proportion to the buckets in use, which is what lets one controller take thousands of histograms a second.
 */
export class Histogram {
  readonly #counts = new Float64Array(BUCKET_COUNT);
  /** The buckets that hold a count. At a low rate, searching for them would cost more than recording does. */
  #used = new Uint16Array(32);
  #usedCount = 0;
  #sortedCount = 0;
  #count = 0;
  #sum = 0;
  #min = Infinity;
  #max = 0;

  static of(...parts: HistogramData[]): Histogram {
    const histogram = new Histogram();
    for (const part of parts) histogram.add(part);
    return histogram;
  }

  get count(): number {
    return this.#count;
  }

  recordMs(milliseconds: number, times = 1): void {
    if (!(milliseconds >= 0 && milliseconds < LONGEST_SMALL_MS)) return this.#recordAny(milliseconds, times);
    const value = (milliseconds * 1000 + 0.5) | 0;
    const shift = 21 - Math.clz32(value | BUCKETS_PER_DOUBLING);
    this.#record(value, shift * BUCKETS_PER_DOUBLING + (value >> shift), times);
  }

  #recordAny(milliseconds: number, times: number): void {
    const value = milliseconds > 0 ? Math.round(milliseconds * 1000) : 0;
    this.#record(value, bucketOfAny(value), times);
  }

  #record(value: number, bucket: number, times: number): void {
    const before = this.#counts[bucket];
    if (before === 0 && times > 0) this.#use(bucket);
    this.#counts[bucket] = before + times;
    this.#count += times;
    this.#sum += value * times;
    if (value < this.#min) this.#min = value;
    if (value > this.#max) this.#max = value;
  }

  add(data: HistogramData): void {
    if (data.count === 0) return;
    readBuckets(data, (bucket, count) => {
      if (this.#counts[bucket] === 0 && count > 0) this.#use(bucket);
      this.#counts[bucket] += count;
    });
    this.#count += data.count;
    this.#sum += data.sum;
    this.#min = Math.min(this.#min, data.min);
    this.#max = Math.max(this.#max, data.max);
  }

  #use(bucket: number): void {
    if (this.#usedCount === this.#used.length) {
      const before = this.#used;
      (this.#used = new Uint16Array(2 * before.length)).set(before);
    }
    this.#used[this.#usedCount++] = bucket;
  }

  /** The buckets in use, in rising order. */
  #buckets(): Uint16Array {
    const buckets = this.#used.subarray(0, this.#usedCount);
    if (this.#sortedCount === buckets.length) return buckets;
    if (buckets.length <= MOST_BUCKETS_SORTED) buckets.sort();
    else {
      for (let at = 0, bucket = bucketOfAny(this.#min); at < buckets.length && bucket < BUCKET_COUNT; bucket++) {
        if (this.#counts[bucket] > 0) buckets[at++] = bucket;
      }
    }
    this.#sortedCount = buckets.length;
    return buckets;
  }

  /** The least time that `percent` of the samples do not exceed; null without samples. */
  percentileMs(percent: number): number | null {
    if (this.#count === 0) return null;
    // The factor keeps 99.9% of 1,000 at rank 999, where binary fractions would give 999.0000000000001.
    const rank = Math.max(1, Math.ceil((percent / 100) * this.#count * (1 - 1e-14)));
    const buckets = this.#buckets();
    let at = 0;
    for (let seen = this.#counts[buckets[0]]; seen < rank && at < buckets.length - 1;)
      seen += this.#counts[buckets[++at]];
    return Math.min(this.#max, buckets[at] === BUCKET_COUNT - 1 ? Infinity : highestIn(buckets[at])) / 1000;
  }

  /** How many samples took longer than this. */
  countAboveMs(milliseconds: number): number {
    return this.#countFrom(bucketOfAny(Math.floor(milliseconds * 1000)) + 1);
  }

  /** How many samples took at least this long. */
  countFromMs(milliseconds: number): number {
    return this.#countFrom(bucketOfAny(Math.round(Math.max(0, milliseconds) * 1000)));
  }

  /** The time that those samples took together. */
  totalAboveMs(milliseconds: number): number {
    const last = bucketOfAny(Math.floor(milliseconds * 1000));
    return (
      this.#buckets().reduce((sum, one) => (one > last ? sum + this.#counts[one] * highestIn(one) : sum), 0) / 1000
    );
  }

  #countFrom(first: number): number {
    let count = 0;
    for (let at = 0; at < this.#usedCount; at++) if (this.#used[at] >= first) count += this.#counts[this.#used[at]];
    return count;
  }

  summary(): Latency | null {
    if (this.#count === 0) return null;
    const at = (percent: number): number => this.percentileMs(percent) as number;
    return {
      min: this.#min / 1000,
      mean: Math.round(this.#sum / this.#count) / 1000,
      p50: at(50),
      p90: at(90),
      p95: at(95),
      p99: at(99),
      p999: at(99.9),
      max: this.#max / 1000,
    };
  }

  toData(): HistogramData {
    if (this.#count === 0) return EMPTY_HISTOGRAM;
    const used = this.#buckets();
    let length = 0;
    for (let at = 0, previous = 0; at < used.length; previous = used[at++]) {
      length = writeNumber(this.#counts[used[at]], writeNumber(used[at] - previous, length));
    }
    const buckets = TEXT.decode(encoded.subarray(0, length));
    return { count: this.#count, sum: this.#sum, min: this.#min, max: this.#max, buckets };
  }

  /** Returns what it holds, and empties it. */
  take(): HistogramData {
    const data = this.toData();
    this.reset();
    return data;
  }

  reset(): void {
    if (this.#usedCount > 0) this.#counts.fill(0, bucketOfAny(this.#min), bucketOfAny(this.#max) + 1);
    this.#usedCount = this.#sortedCount = 0;
    this.#count = this.#sum = this.#max = 0;
    this.#min = Infinity;
  }
}

let scratch: Histogram | undefined;

/** Looks at the sum of some histograms without allocating one. `look` must not keep its argument. */
export function withMerged<T>(parts: HistogramData[], look: (merged: Histogram) => T): T {
  scratch ??= new Histogram();
  scratch.reset();
  for (const part of parts) scratch.add(part);
  return look(scratch);
}

export function mergeHistograms(parts: HistogramData[]): HistogramData {
  return parts.length <= 1 ? (parts[0] ?? EMPTY_HISTOGRAM) : withMerged(parts, (merged) => merged.toData());
}

export function summarize(...parts: HistogramData[]): Latency | null {
  return withMerged(parts, (merged) => merged.summary());
}
