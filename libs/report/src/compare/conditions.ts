// What a run was asked to do. Two runs that were asked different things can differ without the server having changed.
import { counted, formatRate, listed, sumOf, textHash } from '@charge/util';
import type { Report, SequenceRow } from '../model/report.ts';

/** Failed operations are in the times too. Beyond this many percentage points, they decide the times. */
const MOST_FAILED_SHARE_GAP = 5;
/** The mean rate of a schedule shifts a little with the exact end of the run. */
const SAME_RATE = 0.005;

/** Small enough to keep for thousands of runs. A field that an older report lacks is left out. */
export interface Conditions {
  fingerprint: string;
  textHash: number;
  servers?: Record<string, string>;
  params?: Record<string, string>;
  /** For each seq: its scheduled iterations a second, or without a schedule how many it keeps under way. */
  offered: Record<string, { rate: number } | { concurrency: number }>;
  agents: string[];
  workers: number;
}

export interface Difference {
  what: 'plan' | 'servers' | 'params' | 'offered' | 'agents';
  /** Such as `base is "ou=a" in A and "ou=b" in B`. */
  detail: string;
}

function offeredBy({ targetPerSecond, concurrency }: SequenceRow): Conditions['offered'][string] {
  return targetPerSecond === null ? { concurrency } : { rate: targetPerSecond };
}

export function conditionsOf({ plan, sequences, agents }: Report): Conditions {
  return {
    fingerprint: plan.fingerprint,
    textHash: textHash(plan.text),
    servers: plan.servers && Object.fromEntries(plan.servers.map(({ name, urls }) => [name, urls.join(' ')])),
    params: plan.params,
    offered: Object.fromEntries(sequences.map((seq) => [seq.name, offeredBy(seq)])),
    agents: agents.map(({ name }) => name).sort(),
    workers: sumOf(agents, ({ workers }) => workers),
  };
}

/** The names of the seqs that were offered another load in B than in A. A run that never started has none. */
export function seqsOfferedDifferently({ offered: a }: Conditions, { offered: b }: Conditions): string[] {
  if (Object.keys(a).length === 0 || Object.keys(b).length === 0) return [];
  return [...new Set([...Object.keys(a), ...Object.keys(b)])].filter((seq) => {
    if (!Object.hasOwn(a, seq) || !Object.hasOwn(b, seq)) return true;
    const [before, after] = [a[seq], b[seq]];
    if ('rate' in before && 'rate' in after) return Math.abs(after.rate - before.rate) > SAME_RATE * before.rate;
    return JSON.stringify(before) !== JSON.stringify(after);
  });
}

/** Both are percentages of failed operations. */
export function failedSharesDiffer(a: number | null, b: number | null): boolean {
  return a !== null && b !== null && Math.abs(a - b) > MOST_FAILED_SHARE_GAP;
}

/** `names` are what the details call the two runs. */
export function differencesOf(a: Conditions, b: Conditions, names = ['in A', 'in B']): Difference[] {
  const contrast = (subject: string, before: string, after: string): string =>
    `${subject} ${before} ${names[0]} and ${after} ${names[1]}`;
  const changed = (before?: Record<string, string>, after?: Record<string, string>): string[] => {
    if (!before || !after) return [];
    const shown = (values: Record<string, string>, key: string): string =>
      Object.hasOwn(values, key) ? `"${values[key]}"` : 'absent';
    return [...new Set([...Object.keys(before), ...Object.keys(after)])]
      .filter((key) => shown(before, key) !== shown(after, key))
      .map((key) => contrast(`${key} is`, shown(before, key), shown(after, key)));
  };
  const offered = ({ offered }: Conditions, seq: string): string => {
    if (!Object.hasOwn(offered, seq)) return 'nothing';
    const load = offered[seq];
    return 'rate' in load
      ? `${formatRate(load.rate)} iterations a second`
      : `${counted(load.concurrency, 'iteration')} at a time`;
  };
  const found = {
    servers: changed(a.servers, b.servers),
    params: changed(a.params, b.params),
    offered: seqsOfferedDifferently(a, b).map((seq) => contrast(`seq ${seq} offers`, offered(a, seq), offered(b, seq))),
  };
  const isExplained = Object.values(found).some(({ length }) => length > 0);
  return Object.entries({ plan: planDifference(a, b, isExplained), ...found, agents: agentDifference(a, b, contrast) })
    .filter(([, details]) => details.length > 0)
    .map(([what, details]) => ({ what: what as Difference['what'], detail: listed(details, 5) }));
}

/** Another server or param changes the fingerprint too, and is named by itself. */
function planDifference(a: Conditions, b: Conditions, isExplained: boolean): string[] {
  if (a.fingerprint === b.fingerprint)
    return a.textHash === b.textHash ? [] : ['they have the same servers and seqs, but another text'];
  return isExplained && a.textHash === b.textHash ? [] : ['they have other servers, seqs or list sizes'];
}

function agentDifference(
  a: Conditions,
  b: Conditions,
  contrast: (...parts: [string, string, string]) => string,
): string[] {
  if (a.agents.length === 0 || b.agents.length === 0) return [];
  const size = ({ agents, workers }: Conditions): string =>
    `${counted(agents.length, 'agent')} with ${counted(workers, 'worker')}`;
  if (size(a) !== size(b)) return [contrast('there were', size(a), size(b))];
  return a.agents.join() === b.agents.join() ? [] : [contrast('they were', listed(a.agents), listed(b.agents))];
}
