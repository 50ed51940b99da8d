// Holds a report against the truth of its run.
import type { Report } from '@charge/report';
import { sum, type Scenario } from './scenario.ts';
import type { ServerModel } from './server-model.ts';
import { loadingShare, SeqTruth, trueFigure } from './truth.ts';

export interface Audit {
  /** Each starts with its kind: rate, count, verdict, downtime or cause. */
  faults: string[];
  isHealthy: boolean;
  hasDoubt: boolean;
  /** The seqs that truly fell short, and those of them for which the report names a cause. */
  shortfalls: number;
  named: number;
}

const RATE_TOLERANCE = 0.02;
/** A request at the very edge of a window may fall on either side. That matters only to a row with few requests. */
const EDGE_REQUESTS = 2;
/** Histograms keep a time to within a percent, and two definitions of a percentile differ by a sample. */
const CLEARLY = 1.05;
const OWN_BINDS = ['setup', 'rebind'];
const CLEAR_SHORTFALL = 0.07;

function* rateFaults(report: Report, truths: SeqTruth[]): Generator<string> {
  function* compare(name: string, reported: number, served: number, slack: number): Generator<string> {
    if (!(Math.abs(reported - served) <= Math.max(RATE_TOLERANCE * served, slack)))
      yield `rate of ${name}: ${reported} reported, ${served} served`;
  }
  const slackOf = (truth: SeqTruth, label: string): number =>
    (1000 * (EDGE_REQUESTS + truth.readLate(label))) / (truth.toMs - truth.fromMs);
  for (const truth of truths) {
    const { name } = truth.spec;
    for (const label of truth.labels) {
      const row = report.operations.find((found) => found.seq === name && found.label === label);
      yield* compare(`${name}/${label}`, row.perSecond, truth.rate(label), slackOf(truth, label));
    }
    const { okPerSecond } = report.sequences.find((found) => found.name === name);
    yield* compare(`${name}/iteration`, okPerSecond, truth.rate('iteration'), slackOf(truth, 'iteration'));
  }
  // The truth has no rows for the binds of a setup, or those that a thread repeats after losing its connection.
  const ownBinds = report.operations
    .filter(({ label }) => OWN_BINDS.includes(label))
    .map(
      ({ seq, perSecond }) =>
        perSecond *
        loadingShare(
          truths.find(({ spec }) => spec.name === seq),
          truths,
        ),
    );
  const slack = sum(truths.flatMap((truth) => truth.labels.map((label) => slackOf(truth, label))));
  const served = trueFigure({ metric: 'rate', limit: 0 }, truths);
  yield* compare('the run', report.overall.perSecond - sum(ownBinds), served, Math.max(slack, 0.01));
}

/** Only for a generator that reads each answer when it comes. */
function* countFaults(report: Report, truths: SeqTruth[]): Generator<string> {
  const answers = truths.flatMap((truth) => truth.labels.flatMap((label) => truth.measured(label)));
  const setups = sum(report.operations.map(({ label, ok }) => (OWN_BINDS.includes(label) ? ok : 0)));
  const [reported, served] = [report.overall.ok - setups, answers.filter(({ isOk }) => isOk).length];
  if (Math.abs(reported - served) > EDGE_REQUESTS)
    yield `count of ok operations: ${reported} reported, ${served} served`;
  for (const truth of truths) {
    const { spec, downtimeMs } = truth;
    const row = report.sequences.find(({ name }) => name === spec.name);
    if (!(row.downtimeMs >= downtimeMs / CLEARLY))
      yield `downtime of ${spec.name}: ${row.downtimeMs} reported, at least ${downtimeMs} in truth`;
    const okAnswers = truth.labels.flatMap((label) => truth.measured(label)).filter(({ isOk }) => isOk);
    for (const { atMs, durationMs } of report.events.filter(
      ({ kind, seq }) => kind === 'downtime' && seq === spec.name,
    )) {
      if (okAnswers.some(({ endMs }) => endMs > atMs + 1 && endMs < atMs + durationMs - 1))
        yield `downtime of ${spec.name} from ${atMs} for ${durationMs} ms, in which the server answered`;
    }
  }
}

/** The doubt about downtime is not enough: a bound on errors that the downtime alone breaks must be missed. */
function* outageFaults(report: Report, truths: SeqTruth[], { plan }: Scenario): Generator<string> {
  for (const [index, { metric, limit, seq }] of (plan.thresholds ?? []).entries()) {
    if (metric !== 'errors' || !report.thresholds[index].passed) continue;
    for (const { spec, downtimeMs, fromMs, toMs } of truths) {
      const percent = (100 * downtimeMs) / (toMs - fromMs);
      if (spec.name === (seq ?? spec.name) && percent > limit * CLEARLY ** 2)
        yield `verdict: errors of at most ${limit}% held, but ${spec.name} had ${percent}% of downtime`;
    }
  }
}

/** Why the run must not pass without a doubt. */
function* breaches(truths: SeqTruth[], { plan, server }: Scenario): Generator<string> {
  const { thresholds = [] } = plan;
  for (const threshold of thresholds) {
    const { metric, limit, label, seq } = threshold;
    const figure = trueFigure(threshold, truths);
    if (metric === 'rate' ? figure * CLEARLY < limit : figure > limit * CLEARLY) {
      yield `${JSON.stringify(threshold)} was broken, at ${figure}`;
    }
    if (metric !== 'p99' || label === 'iteration') continue;
    for (const { spec } of truths.filter((truth) => truth.spec.name === (seq ?? truth.spec.name))) {
      const waitedMs = trueFigure({ ...threshold, seq: spec.name, label: 'iteration' }, truths);
      if (waitedMs > 5 * limit + 20 * server.serviceMs) yield `whole iterations of ${spec.name} took ${waitedMs} ms`;
    }
  }
  if (thresholds.some(({ metric }) => metric === 'rate') || server.outages) return;
  for (const { spec, shortfall } of truths) {
    if (shortfall > CLEAR_SHORTFALL) yield `${spec.name} fell short of its rate by ${shortfall}`;
  }
}

function isComfortable(truths: SeqTruth[], { plan }: Scenario, { served, origin }: ServerModel): boolean {
  const setupsMs = served.filter(({ sentAt }) => sentAt < origin).map(({ sentAt, answeredAt }) => answeredAt - sentAt);
  return (plan.thresholds ?? []).every((threshold) => {
    // A tail without a label also covers the binds of the setups, which may have queued behind each other.
    const coversSetups = ['p99', 'max'].includes(threshold.metric) && threshold.label === undefined;
    if (coversSetups && setupsMs.some((ms) => ms * CLEARLY > threshold.limit)) return false;
    const figure = trueFigure(threshold, truths);
    // An op's latency also has its first connection, and a whole iteration may be due a little earlier.
    return threshold.metric === 'rate' ? figure > threshold.limit * CLEARLY : 1.5 * figure < threshold.limit;
  });
}

export function audit(report: Report, scenario: Scenario, model: ServerModel): Audit {
  const truths = scenario.plan.seqs.map((seq) => new SeqTruth(seq, scenario, model));
  const { pauses, costMs = 0 } = scenario.generator ?? {};
  const isPrompt = !pauses && costMs < 0.1;
  const isHealthy = scenario.troubles?.length === 0;
  const hasDoubt = report.warnings.some(({ doubt }) => doubt);
  const faults = [...rateFaults(report, truths)];
  if (isPrompt) faults.push(...countFaults(report, truths), ...outageFaults(report, truths, scenario));

  if (report.status === 'passed' && !hasDoubt) {
    for (const breach of breaches(truths, scenario)) faults.push(`verdict: passed without a doubt, but ${breach}`);
  } else if (report.status !== 'passed' && isHealthy && isComfortable(truths, scenario, model)) {
    faults.push(`verdict: a healthy run is ${report.status}. ${report.reason}`);
  }

  if (isPrompt && report.warnings.some(({ code }) => code === 'generatorSaturated')) {
    faults.push('cause: the generator is called saturated, and was nearly idle');
  }
  let [shortfalls, named] = [0, 0];
  for (const { spec, causes, shortfall } of truths) {
    const { limitedBy = 'unknown' } = report.sequences.find(({ name }) => name === spec.name);
    if (limitedBy !== 'unknown' && !causes.includes(limitedBy)) {
      faults.push(`cause for ${spec.name}: ${limitedBy} is named, and the truth is ${causes.join(' or ') || 'none'}`);
    }
    // During an outage iterations fail on time without reaching the server, which is no shortfall.
    if (shortfall <= CLEAR_SHORTFALL || scenario.server.outages) continue;
    shortfalls++;
    if (limitedBy !== 'unknown') named++;
  }
  return { faults, isHealthy, hasDoubt, shortfalls, named };
}
