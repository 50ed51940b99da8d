import type { Warning } from '@charge/plan';
import { formatPercent, percentage } from '@charge/util';
import { doubtsOf, overallOf, type Report } from '../model/report.ts';
import { conditionsOf, differencesOf, failedSharesDiffer, type Difference } from './conditions.ts';

const DIFFERENCE_WARNINGS: Record<Difference['what'], { code: string; lead: string }> = {
  plan: { code: 'plansDiffer', lead: 'The plans differ' },
  servers: { code: 'serversDiffer', lead: 'The servers differ' },
  params: { code: 'paramsDiffer', lead: 'The params differ' },
  offered: { code: 'offeredRatesDiffer', lead: 'The offered rates differ, so throughput gets no verdict' },
  agents: { code: 'agentsDiffer', lead: 'The agents differ' },
};

function failedPercent(report: Report): number | null {
  const { failed, count } = overallOf(report);
  return percentage(failed, count);
}

function doubtsAbout(name: string, report: Report): Warning[] {
  const { status, reason, agents } = report;
  const warnings: Warning[] = [];
  if (status === 'incomplete' || status === 'cancelled') {
    warnings.push({ code: 'partialRun', message: `Run ${name} is ${status}. ${reason}` });
  }
  if (status === 'failed') warnings.push({ code: 'failedRun', message: `Run ${name} failed. ${reason}` });
  if (agents.some(({ saturated }) => saturated)) {
    const message = `An agent of run ${name} was saturated, so its figures may be the generator's and not the server's.`;
    warnings.push({ code: 'generatorSaturated', message });
  }
  const others = doubtsOf(report).filter(({ code }) => !warnings.some((warning) => warning.code === code));
  return [
    ...warnings,
    ...others.map(({ code, message }) => ({ code, message: `Run ${name} has a doubt. ${message}` })),
  ];
}

/** What, beside the server's speed, could explain a change between two runs. */
export function otherCauses(a: Report, b: Report): Warning[] {
  const warnings: Warning[] = differencesOf(conditionsOf(a), conditionsOf(b)).map(({ what, detail }) => ({
    code: DIFFERENCE_WARNINGS[what].code,
    message: `${DIFFERENCE_WARNINGS[what].lead}: ${detail}.`,
  }));
  const shares = [failedPercent(a), failedPercent(b)] as const;
  if (failedSharesDiffer(...shares)) {
    const [before, after] = shares.map(formatPercent);
    const message = `${before} of the operations failed in A and ${after} in B. A failure takes another time than a success, so the total's times get no verdict, nor do those of a row whose failures differ.`;
    warnings.push({ code: 'failuresDiffer', message });
  }
  return [...warnings, ...doubtsAbout('A', a), ...doubtsAbout('B', b)];
}
