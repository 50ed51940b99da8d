// The warnings that follow from a run's figures.
import { countsOf, ROW_COUNTERS, type Totals } from '@charge/shared/metrics';
import { CONNECT_LABEL, formatMs, opsOf, protocolOfOp, type Op, type Plan, type Seq, type Warning } from '@charge/plan';
import { counted, grouped, groupedBy, listed, sumOf } from '@charge/util';
import type { Measured } from './measure.ts';
import type { AgentRow, OperationRow } from '../model/report.ts';
import { TOLERANCES } from './tolerances.ts';

/** Looking through a seq's ops again for each of its rows would take seconds in a plan with thousands. */
const opsByLabel = new WeakMap<Seq, Map<string, Op[]>>();

function opsLabelled(seq: Seq, label: string): Op[] {
  if (!opsByLabel.has(seq))
    opsByLabel.set(
      seq,
      groupedBy(opsOf(seq), (op) => op.label),
    );
  return opsByLabel.get(seq)?.get(label) ?? [];
}

export const opsOfRow = (row: Pick<OperationRow, 'seq' | 'label'>, { seqs }: Plan): Op[] =>
  seqs.flatMap((seq) => (seq.name === row.seq ? opsLabelled(seq, row.label) : []));

function protocolWarnings(plan: Plan, row: OperationRow): Warning[] {
  return protocolOfOp(row)?.warningsOn?.({ ...row, counters: countsOf(ROW_COUNTERS, row) }, opsOfRow(row, plan)) ?? [];
}

/** TCP sends a lost request to connect again after this long (RFC 6298, section 2.1). */
const CONNECT_RETRY_MS = 1000;

/** The times of operations leave connecting out, so without this nothing would point at it. */
function slowConnections({ type, seq, failed, serviceMs }: OperationRow): Warning[] {
  if (type !== CONNECT_LABEL || failed > 0 || !serviceMs) return [];
  if (serviceMs.max < CONNECT_RETRY_MS || serviceMs.p50 > TOLERANCES.majorShare * CONNECT_RETRY_MS) return [];
  const message =
    `Some connections of "${seq}" took up to ${formatMs(serviceMs.max)} to open, and half took at most ${formatMs(serviceMs.p50)}. ` +
    "A wait of a second is what a lost request to connect costs. If the server's queue of new connections was full, more threads make that worse.";
  return [{ code: 'slowConnections', message }];
}

export function figureWarnings(plan: Plan, { operations, sequences }: Measured, totals: Totals): Warning[] {
  const warnings = operations.flatMap((row) => [...protocolWarnings(plan, row), ...slowConnections(row)]);
  const failedInWarmup = sumOf(totals.rows, (row) => (row.warmup ? row.failed : 0));
  if (failedInWarmup > 0) {
    const message = `The warm-up had ${counted(failedInWarmup, 'failure')}, which the totals leave out. The timeline shows when they happened.`;
    warnings.push({ code: 'warmupFailures', message });
  }
  sequences.forEach((row, index) => {
    if (plan.seqs[index].warmupMs === 0 || row.iterations + row.unstarted > 0) return;
    const message = `Seq "${row.name}" ended within its warm-up, so none of it is counted.`;
    warnings.push({ code: 'onlyWarmup', message });
  });
  return warnings;
}

export function saturationWarning(agents: { name: string; how: string | undefined }[]): Warning[] {
  const saturated = agents.filter(({ how }) => how);
  if (saturated.length === 0) return [];
  const [{ name, how }, ...others] = saturated;
  const also = others.length > 0 ? ` Also short of CPU: ${listed(others.map((agent) => agent.name))}.` : '';
  const effect =
    "The times include the agent's own delay, and the server may be able to take more. Add workers or agents, or free the cores that the agent shares.";
  return [{ code: 'generatorSaturated', message: `Agent ${name} ${how}. ${effect}${also}` }];
}

function fateOfWork({ iterations, reassigned, notRun }: NonNullable<AgentRow['lost']>): string {
  const work = iterations === null ? 'The rest of its share' : `Its remaining ${counted(iterations, 'iteration')}`;
  if (!reassigned) return `${work} went undone or unreported.`;
  if (notRun && notRun >= (iterations ?? Infinity))
    return `${work} ${iterations === null || iterations === 1 ? 'was' : 'were'} not run: the loss was noticed after the schedule had closed. It may have sent the first of them without reporting them.`;
  const rest = notRun ? `, but ${grouped(notRun)} of them were not run, because the schedule had closed` : '';
  const repeated =
    'Iterations that it had run but not yet reported may have been run twice. That is up to 1 s of work if it was killed, and up to 8 s if it was cut off.';
  return `${work} went to the other agents${rest}. ${repeated}`;
}

export function describeLoss({ name, lost }: Pick<AgentRow, 'name' | 'lost'>): string {
  return lost
    ? `Agent ${name} was lost at ${(lost.atMs / 1000).toFixed(1)} s: ${lost.reason}. ${fateOfWork(lost)}`
    : '';
}
