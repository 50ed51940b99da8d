export {
  noAnswerSpans,
  ONE_SPELL_MS,
  SHORTEST_DOWNTIME_MS,
  stretchesWithoutAnswer,
  unite,
  type AnswerSpans,
  type Span,
} from './metrics/answer-spans.ts';
export { countsOf, HOST_COUNTERS, ROW_COUNTERS, RUN_COUNTERS, SEQ_COUNTERS } from './metrics/counters.ts';
export {
  DUE_PARTS,
  emptyDelta,
  emptyRowDelta,
  emptySeqDelta,
  INTERVAL_MS,
  SLOWEST_PER_ROW,
  type Delta,
  type HostDelta,
  type MonitorReading,
  type RowDelta,
  type SeqDelta,
  type SlowRequest,
} from './metrics/delta.ts';
export { DeltaSum, type Totals } from './metrics/delta-sum.ts';
export { ErrorTally, OTHER_MESSAGES, type ErrorSample } from './metrics/error-tally.ts';
export {
  EMPTY_HISTOGRAM,
  Histogram,
  isWellFormed,
  mergeHistograms,
  summarize,
  withMerged,
  type HistogramData,
  type Latency,
} from './metrics/histogram.ts';
export { HistogramSum } from './metrics/histogram-sum.ts';
export { countInWindow, EMPTY_WINDOW_COUNT, WindowCountSum, type WindowCount } from './metrics/window-count.ts';
