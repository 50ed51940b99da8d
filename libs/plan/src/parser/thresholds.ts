import { thresholdChecker } from '../thresholds/check.ts';
import { parseThreshold, ThresholdError } from '../thresholds/threshold.ts';
import type { Threshold } from '../model/threshold.ts';
import { opsOfStep, type Plan } from '../model/plan.ts';
import { isUnread } from '../model/replay.ts';
import type { PlanReader } from './plan-reader.ts';
import { scaled } from './scale.ts';

/** A bound on a rate belongs to the plan's load. Left as it is, it would let a scaled run fall far short. */
function withScale(reader: PlanReader, threshold: Threshold): Threshold {
  const { metric, expression, comparison } = threshold;
  const limit = metric === 'rate' ? scaled(reader, threshold.limit) : threshold.limit;
  const name = expression.slice(0, expression.lastIndexOf(comparison));
  return limit === threshold.limit ? threshold : { ...threshold, limit, expression: name + comparison + limit };
}

/** The accounts of the replays, except those that have the name of a seq. A row's label starts with its account. */
function accountsOf({ seqs }: Plan): Set<string> {
  const ops = seqs.flatMap(({ replay, steps }) => (replay ? steps.flatMap(opsOfStep) : []));
  const accounts = new Set(ops.flatMap(({ label }) => /^([^/]+)\//.exec(label)?.[1] ?? []));
  for (const { name } of seqs) accounts.delete(name);
  return accounts;
}

/** `postfix/by-mail` needs no seq before it. */
function onAccount(threshold: Threshold, accounts: Set<string>): Threshold {
  const { seq = '', label = '', ...rest } = threshold;
  return accounts.has(seq) ? { ...rest, label: `${seq}/${label}` } : threshold;
}

/** Those of the plan, then those of --threshold. */
export function readThresholds(reader: PlanReader, plan: Plan): Threshold[] {
  const thresholds: Threshold[] = [];
  const accounts = accountsOf(plan);
  // The rows of a replay are known only once its source has been read.
  const hasRows = !plan.seqs.some(({ replay }) => replay && isUnread(replay));
  let faultOf: ReturnType<typeof thresholdChecker> | undefined;
  const add = (expression: string, abort: boolean, report: (message: string) => void): void => {
    try {
      const threshold = onAccount(parseThreshold(expression, abort), accounts);
      const fault = hasRows && (faultOf ??= thresholdChecker(plan))(threshold);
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
  thresholds.forEach((threshold, at) => (thresholds[at] = withScale(reader, threshold)));
  for (const expression of reader.inputs.source.thresholds ?? []) {
    add(expression, false, (message) => reader.faults.addUnplaced('--threshold', message));
  }
  return thresholds;
}
