// How far chance alone can move the outcome of a trial that has few iterations.
import type { Warning } from '@charge/plan';
import type { SequenceRow } from '@charge/report';
import { grouped } from '@charge/util';
import type { TrialRunner } from './trial-runner.ts';

/** From the median to p90, in standard deviations of exponential times. Percentiles ignore a few stalls. */
const MEDIAN_TO_P90 = 1.6;
/** A search makes many trials, and its answer rests on the unluckiest. */
const STANDARD_ERRORS = 3;

function variationOf({ serviceMs }: SequenceRow): number {
  return serviceMs?.mean ? (serviceMs.p90 - serviceMs.p50) / MEDIAN_TO_P90 / serviceMs.mean : 0;
}

/**
 * As a share of the rate. What a server gets through in a trial varies like the mean of that many of its times. Their
 * spread is taken from the lightest trial, where the least of it is queueing.
 */
export function samplingErrorAt(rate: number, { asPlanned, stepMs }: TrialRunner): number {
  const [lightest] = asPlanned.toSorted((a, b) => a.trial.offered - b.trial.offered);
  const scheduled = lightest.report.sequences.filter(({ targetPerSecond }) => targetPerSecond !== null);
  return (STANDARD_ERRORS * Math.max(0, ...scheduled.map(variationOf))) / Math.sqrt((rate * stepMs) / 1000);
}

/** Undefined if the trials at this rate were long enough for the precision. */
export function shortTrialsDoubt(rate: number, runner: TrialRunner, precision: number): Warning | undefined {
  const error = samplingErrorAt(rate, runner);
  if (error <= precision) return undefined;
  const neededSeconds = Math.ceil((runner.stepMs / 1000) * (error / precision) ** 2);
  const message =
    `A trial had only about ${grouped(Math.round((rate * runner.stepMs) / 1000))} iterations, and their times vary widely. ` +
    `So the capacity may be off by ${Math.ceil(100 * error)}%. To reach --precision, give --step ${neededSeconds}s.`;
  return { code: 'fewSamples', message, doubt: true };
}
