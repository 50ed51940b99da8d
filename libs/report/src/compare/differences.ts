import type { Report } from '../model/report.ts';
import type { Warning } from '@charge/plan/model/warning';
import { counted } from '@charge/util/wording';
import { sumOf } from '@charge/util/collections';

function agentsOf({ agents }: Report): string {
  return `${counted(agents.length, 'agent')} with ${counted(
    sumOf(agents, ({ workers }) => workers),
    'worker',
  )}`;
}

const namesOf = ({ agents }: Report): string => JSON.stringify(agents.map(({ name }) => name).sort());

function doubtsAbout(name: string, { status, reason, agents }: Report): Warning[] {
  const warnings: Warning[] = [];
  if (status === 'incomplete' || status === 'cancelled') {
    warnings.push({ code: 'partialRun', message: `Run ${name} is ${status}. ${reason}` });
  }
  if (agents.some(({ saturated }) => saturated)) {
    const message = `An agent of run ${name} was saturated, so its figures may be the generator's and not the server's.`;
    warnings.push({ code: 'generatorSaturated', message });
  }
  return warnings;
}

/** What, beside the server, could explain a change between two runs. */
export function otherCauses(a: Report, b: Report): Warning[] {
  const warnings: Warning[] = [];
  if (a.plan.fingerprint !== b.plan.fingerprint) {
    warnings.push({ code: 'plansDiffer', message: 'The plans differ in their servers, seqs or list sizes.' });
  } else if (a.plan.text !== b.plan.text) {
    warnings.push({
      code: 'plansDiffer',
      message: 'The plans have the same servers and seqs, but their text differs.',
    });
  }
  if (agentsOf(a) !== agentsOf(b)) {
    warnings.push({ code: 'agentsDiffer', message: `Run A had ${agentsOf(a)}, and run B ${agentsOf(b)}.` });
  } else if (namesOf(a) !== namesOf(b)) {
    warnings.push({ code: 'agentsDiffer', message: 'The runs had as many agents and workers, but under other names.' });
  }
  return [...warnings, ...doubtsAbout('A', a), ...doubtsAbout('B', b)];
}
