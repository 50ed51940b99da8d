export type ThresholdUnit = 'ms' | '%' | '/s' | '';

export const COMPARISONS = ['<', '<=', '>', '>='] as const;

/** The left side of a threshold: `[[SEQ/]LABEL.]METRIC`. */
export interface MetricRef {
  seq?: string;
  label?: string;
  /** `mean`, `max`, `errors`, `rate`, `unstarted`, `downtime`, or a percentile such as `p99.9`. */
  metric: string;
}

export interface Threshold extends MetricRef {
  expression: string;
  comparison: (typeof COMPARISONS)[number];
  limit: number;
  unit: ThresholdUnit;
  /** End the run as soon as this is clearly missed. */
  abort: boolean;
}
