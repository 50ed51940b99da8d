import { thresholdFault } from '../thresholds/check.ts';
import { parseThreshold, ThresholdError } from '../thresholds/threshold.ts';
import type { Threshold } from '../model/threshold.ts';
import type { Plan } from '../model/plan.ts';
import type { PlanReader } from './plan-reader.ts';

/** Those of the plan, then those of --threshold. */
export function readThresholds(reader: PlanReader, plan: Plan): Threshold[] {
  const thresholds: Threshold[] = [];
  const add = (expression: string, abort: boolean, report: (message: string) => void): void => {
    try {
      const threshold = parseThreshold(expression, abort);
      const fault = thresholdFault(threshold, plan);
      if (fault) report(fault);
      thresholds.push(threshold);
    } catch (error) {
      if (!(error instanceof ThresholdError)) throw error;
      report(error.message.slice(0, 400));
    }
  };

  for (const element of reader.topLevel('threshold')) {
    const given = reader.read(element, 'threshold');
    if (!('max' in given || 'min' in given)) reader.fault(element, undefined, '<threshold> needs "max" or "min"');
    const { metric, abort = false } = given;
    const report = (message: string): void => reader.fault(element, 'metric', message);
    if (metric && given.min) add(`${metric}>=${given.min}`, abort, report);
    if (metric && given.max) add(`${metric}<=${given.max}`, abort, report);
  }
  for (const expression of reader.inputs.source.thresholds ?? []) {
    add(expression, false, (message) => reader.faults.addUnplaced('--threshold', message));
  }
  return thresholds;
}
