// Decides which queued runs start, and what the others wait for.
import { agentsWith, type AgentSummary } from '@charge/api';
import type { Demand } from '../store/run-store.ts';

export type Turn =
  | { kind: 'start'; agents: string[] }
  /** Its agents are there, but taken. */
  | { kind: 'behind'; waitingFor: string }
  /** Too few agents are connected. Only this counts against the run's `waitMs`. */
  | { kind: 'short'; waitingFor: string };

/**
 * First come, first served among the runs that want the same agents: a run holds the free ones while it waits for the
 * busy ones, so that small runs cannot starve it. A run that is short of agents holds none.
 */
export function turnsOf(queue: { id: string; demand: Demand }[], agents: AgentSummary[]): Turn[] {
  const heldBy = new Map<string, string>();
  return queue.map(({ id, demand }) => {
    const selected = Object.entries(demand.select);
    const matching = agentsWith(demand.select, agents);
    const needed = demand.agents ?? Math.max(matching.length, 1);
    if (matching.length < needed) return { kind: 'short', waitingFor: shortfall(needed, matching.length, selected) };

    const holderOf = ({ name, runId }: AgentSummary): string | undefined => runId ?? heldBy.get(name);
    const ahead = matching.map(holderOf).find((holder) => holder !== undefined);
    const free = matching.filter((agent) => agent.state === 'idle' && !holderOf(agent)).slice(0, needed);
    for (const { name } of free) heldBy.set(name, id);
    if (free.length === needed) return { kind: 'start', agents: free.map(({ name }) => name) };
    return { kind: 'behind', waitingFor: ahead ? `run ${ahead} to end` : 'an agent to reconnect' };
  });
}

function shortfall(needed: number, present: number, selected: [string, string][]): string {
  const missing = needed - present;
  const labels = selected.map(([key, value]) => `${key}=${value}`).join(', ');
  return `${missing}${present > 0 ? ' more' : ''} agent${missing > 1 ? 's' : ''}${labels && ` with ${labels}`}`;
}
