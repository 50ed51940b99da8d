// Holds a report against the truth of its run.
import type { Report } from '@charge/report';
import { isCause } from './causes.ts';
import { DEFAULT_TIMEOUT_MS } from './plan-spec.ts';
import { sum, unloadedMs, type Scenario } from './scenario.ts';
import type { ServerModel } from './server-model.ts';
import { describeScenario, Simulation } from './simulation.ts';
import { loadingShare, percentile, SeqTruth, trueFigure } from './truth.ts';

export interface Audit {
  /** Each starts with its kind: rate, count, time, verdict, downtime or cause. */
  faults: string[];
  isHealthy: boolean;
  /** It failed, or has a doubt, although it kept its thresholds with ease. */
  isDistrusted: boolean;
  /** What was due and did not come, or broke a threshold. */
  breaches: Breach[];
}

interface Breach {
  what: string;
  /** The codes of the doubts that own up to it. Without one of them, the run must not pass. */
  fittingDoubts: string[];
}

const RATE_TOLERANCE = 0.02;
/** A request at the very edge of a window may fall on either side. That matters only to a row with few requests. */
const EDGE_REQUESTS = 2;
/** Histograms keep a time to within a percent, and two definitions of a percentile differ by a sample. */
const CLEARLY = 1.05;
const OWN_BINDS = ['setup', 'rebind'];
const CLEAR_SHORTFALL = 0.07;

function* rateFaults(report: Report, truths: SeqTruth[]): Generator<string> {
  // The two differ only by what was being worked on when the window closed, which may count or not.
  const counts = [(truth: SeqTruth, label: string) => truth.rate(label), (truth, label) => truth.observedRate(label)];
  function* compare(name: string, reported: number, served: number[], slack: number): Generator<string> {
    const off = Math.max(Math.min(...served) - reported, reported - Math.max(...served));
    if (!(off <= Math.max(RATE_TOLERANCE * served[0], slack)))
      yield `rate of ${name}: ${reported} reported, ${served.join(' to ')} served`;
  }
  const ratesOf = (truth: SeqTruth, label: string): number[] => counts.map((count) => count(truth, label));
  // A queue that stands at one replica, and grows no more, looks just like a share of slow answers.
  const queuedOf = ({ scenario, spec }: SeqTruth): number =>
    scenario.troubles?.includes('slowReplica') ? (spec.threads * (spec.pipeline ?? 1)) / 2 : 0;
  const slackOf = (truth: SeqTruth, label: string): number =>
    (1000 * (EDGE_REQUESTS + truth.byChance + queuedOf(truth) + truth.readLate(label))) / (truth.toMs - truth.fromMs);
  for (const truth of truths) {
    const { name } = truth.spec;
    for (const label of truth.labels) {
      const row = report.operations.find((found) => found.seq === name && found.label === label);
      yield* compare(`${name}/${label}`, row.perSecond, ratesOf(truth, label), slackOf(truth, label));
    }
    const { okPerSecond } = report.sequences.find((found) => found.name === name);
    yield* compare(`${name}/iteration`, okPerSecond, ratesOf(truth, 'iteration'), slackOf(truth, 'iteration'));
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
  const served = counts.map((count) => trueFigure({ metric: 'rate', limit: 0 }, truths, count));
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
    const { timeoutMs = DEFAULT_TIMEOUT_MS } = truth.scenario.plan;
    const row = report.sequences.find(({ name }) => name === spec.name);
    if (!(row.downtimeMs >= downtimeMs / CLEARLY))
      yield `downtime of ${spec.name}: ${row.downtimeMs} reported, at least ${downtimeMs} in truth`;
    const okAnswers = truth.labels
      .flatMap((label) => truth.measured(label))
      .filter(({ isOk, tookMs }) => isOk && tookMs < timeoutMs - 1);
    for (const { atMs, durationMs } of report.events.filter(
      ({ kind, seq }) => kind === 'downtime' && seq === spec.name,
    )) {
      if (okAnswers.some(({ endMs }) => endMs > atMs + 1 && endMs < atMs + durationMs - 1))
        yield `downtime of ${spec.name} from ${atMs} for ${durationMs} ms, in which the server answered`;
    }
  }
}

/** Only for a generator that reads each answer when it comes. */
function* timeFaults(report: Report, truths: SeqTruth[], { generator }: Scenario): Generator<string> {
  // Even that one reads an answer only after the requests that it is sending.
  const readMs = (generator?.costMs ?? 0.01) * sum(report.sequences.map(({ concurrency }) => concurrency));
  for (const truth of truths) {
    const { name } = truth.spec;
    for (const label of [...truth.labels, 'iteration']) {
      const isWhole = label === 'iteration';
      const row = isWhole
        ? report.sequences.find((seq) => seq.name === name)
        : report.operations.find((one) => one.seq === name && one.label === label);
      const outcomes = truth.measured(label).filter(({ isTimed }) => isTimed);
      if (outcomes.length === 0) continue;
      // What lost its connection or never started has a time that the server did not see, so it may rank anywhere.
      const unseen = (Math.abs(row.histograms.latency.count - outcomes.length) + EDGE_REQUESTS) / outcomes.length;
      // The generator's own delay in waking from a pause is lag, and no latency.
      const lagMs = isWhole && truth.spec.steps.some(({ type }) => type === 'pause') ? readMs : 0;
      for (const [metric, share] of Object.entries({ p50: 0.5, p90: 0.9, p99: 0.99, max: 1 })) {
        const least = share > unseen ? percentile(outcomes, share - unseen) / CLEARLY - lagMs : 0;
        const most = share + unseen <= 1 ? percentile(outcomes, share + unseen) * CLEARLY + readMs : Infinity;
        // A latency also holds waits in the client, of which the server knows nothing.
        const [latency, own] = [row.latencyMs[metric], isWhole ? least : row.serviceMs[metric]];
        if (!(latency >= least && own >= least && own <= most))
          yield `time of ${name}/${label}: ${metric} ${own} and ${latency} reported, ${least} to ${most} in truth`;
      }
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

function* breachesOf(truths: SeqTruth[], { plan, server, troubles }: Scenario): Generator<Breach> {
  const { thresholds = [] } = plan;
  const breach = (what: string, ...fittingDoubts: string[]): Breach => ({ what, fittingDoubts });
  for (const threshold of thresholds) {
    const { metric, limit, label, seq } = threshold;
    const figure = trueFigure(threshold, truths);
    if (metric === 'rate' ? figure * CLEARLY < limit : figure > limit * CLEARLY) {
      yield breach(`${JSON.stringify(threshold)} was broken, at ${figure}`);
    }
    if (metric !== 'p99' || label === 'iteration') continue;
    for (const { spec } of truths.filter((truth) => truth.spec.name === (seq ?? truth.spec.name))) {
      const waitedMs = trueFigure({ ...threshold, seq: spec.name, label: 'iteration' }, truths);
      if (waitedMs > 5 * limit + 20 * unloadedMs(spec, { server, plan }))
        yield breach(`whole iterations of ${spec.name} took ${waitedMs} ms`, 'waitOutsideThreshold', 'downtime');
    }
  }
  // Iterations that cannot connect fail on time without reaching the server, which is no shortfall.
  const mayFallShort =
    thresholds.some(({ metric }) => metric === 'rate') || server.outages || server.mostConnections?.beyond === 'closed';
  // A queue that stands at a slow replica or in a busy agent looks like slow answers, so a doubt must name that place.
  const namingTheCause = [
    server.replicas && 'starvedThreads',
    troubles?.includes('slowGenerator') && 'generatorSaturated',
  ];
  for (const { spec, shortfall, starvedClients, turnedEmpty, downtimeMs } of truths) {
    if (!mayFallShort && shortfall > CLEAR_SHORTFALL)
      yield breach(`${spec.name} fell short by ${shortfall}`, ...namingTheCause);
    if (starvedClients > 0) yield breach(`${starvedClients} clients of ${spec.name} starved`, 'starvedThreads');
    if (turnedEmpty.length > 0) yield breach(`${turnedEmpty} turned empty`, 'noEntries', 'answersTurnedEmpty');
    if (downtimeMs > 0) yield breach(`${spec.name} had ${downtimeMs} ms of downtime`, 'downtime');
  }
}

function isComfortable(truths: SeqTruth[], { plan }: Scenario, { served, origin }: ServerModel): boolean {
  const setupsMs = served.filter(({ sentAt }) => sentAt < origin).map(({ sentAt, answeredAt }) => answeredAt - sentAt);
  return (plan.thresholds ?? []).every((threshold) => {
    // A tail without a label also covers the binds of the setups, which may have queued behind each other.
    const coversSetups = ['p99', 'max'].includes(threshold.metric) && threshold.label === undefined;
    if (coversSetups && setupsMs.some((ms) => ms * CLEARLY > threshold.limit)) return false;
    const figure = trueFigure(threshold, truths);
    const rows = truths.flatMap((truth) => truth.labels.map((label) => truth.measured(label).length));
    if (threshold.metric === 'p99' && Math.min(...rows) < 110) return false;
    // An op's latency also has its first connection, and a whole iteration may be due a little earlier.
    return threshold.metric === 'rate' ? figure > threshold.limit * CLEARLY : 1.5 * figure < threshold.limit;
  });
}

/** All but the limits that it names, which take further runs. */
export function audit(report: Report, scenario: Scenario, model: ServerModel): Audit {
  const truths = scenario.plan.seqs.map((seq) => new SeqTruth(seq, scenario, model));
  const { pauses, costMs = 0 } = scenario.generator ?? {};
  const isPrompt = !pauses && !scenario.troubles?.includes('slowGenerator') && costMs < 0.1;
  const doubts = report.warnings.filter(({ doubt }) => doubt).map(({ code }) => code);
  const faults = [...rateFaults(report, truths)];
  if (isPrompt) {
    faults.push(...countFaults(report, truths), ...timeFaults(report, truths, scenario));
    faults.push(...outageFaults(report, truths, scenario));
    if (doubts.includes('generatorSaturated')) faults.push('cause: an idle generator is called saturated');
  }
  const breaches = [...breachesOf(truths, scenario)];
  for (const { what, fittingDoubts } of report.status === 'passed' ? breaches : []) {
    if (!fittingDoubts.some((code) => doubts.includes(code))) faults.push(`verdict: passed [${doubts}], but ${what}`);
  }
  const isHealthy = scenario.troubles?.length === 0 && isComfortable(truths, scenario, model);
  return { faults, breaches, isHealthy, isDistrusted: isHealthy && (report.status !== 'passed' || doubts.length > 0) };
}

export async function auditRun(scenario: Scenario) {
  const simulation = new Simulation(scenario);
  const { server } = simulation;
  const report = await simulation.run().catch((cause) => {
    throw new Error(describeScenario(scenario), { cause });
  });
  const result = audit(report, scenario, server);
  const limited = report.sequences.filter(({ limitedBy = 'unknown' }) => limitedBy !== 'unknown');
  for (const { name, limitedBy } of limited) {
    if (!(await isCause(limitedBy, scenario, server, [name])))
      result.faults.push(`cause for ${name}: ${limitedBy} is named, and further runs show otherwise`);
  }
  return { ...result, report, server, named: limited.map(({ limitedBy }) => limitedBy) };
}
