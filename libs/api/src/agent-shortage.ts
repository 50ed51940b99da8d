import { counted, listed, shellQuoted } from '@charge/util';
import type { AgentSummary, RunRequest } from './contract.ts';
import type { AgentShortage } from './form-contract.ts';

type Labels = Record<string, string>;

const pairsOf = (labels: Labels): string[] => Object.entries(labels).map((label) => label.join('='));

export function agentsWith(select: Labels, agents: AgentSummary[]): AgentSummary[] {
  return agents.filter(({ labels }) => Object.entries(select).every(([key, value]) => labels[key] === value));
}

/** Undefined if enough agents are connected, even if they are busy. */
export function agentShortage(
  { agents: needed = 1, select: labels = {} }: Pick<RunRequest, 'agents' | 'select'>,
  connected: AgentSummary[],
): AgentShortage | undefined {
  const { length } = agentsWith(labels, connected);
  if (length >= needed) return undefined;
  if (connected.length === 0) return { cause: 'No agent is connected to the controller.', labels };
  const wanted = pairsOf(labels).join(' and ');
  if (length > 0) {
    const agents = `${counted(needed, 'agent')}${wanted && ` with ${wanted}`}`;
    return { cause: `The run needs ${agents}, but only ${length} ${length === 1 ? 'is' : 'are'} connected.`, labels };
  }
  const known = [...new Set(connected.flatMap((agent) => pairsOf(agent.labels)))].sort();
  const theirs = known.length > 0 ? `The agents have ${listed(known, 8)}` : 'The agents have no labels';
  return { cause: `No connected agent has ${wanted}. ${theirs}.`, labels };
}

/** The command that starts an agent with these labels. */
export function agentCommand(controller: { url: string; hasToken: boolean; ca?: string }, labels: Labels): string {
  const { url, hasToken, ca } = controller;
  const words = [
    '--controller',
    url,
    ...(ca ? ['--ca', ca] : []),
    ...pairsOf(labels).flatMap((one) => ['--label', one]),
  ];
  const shown = words.map((word) => (/^[\w:/=.-]+$/.test(word) ? word : shellQuoted(word)));
  return `${hasToken ? 'CHARGE_TOKEN=… ' : ''}charge agent ${shown.join(' ')}`;
}
