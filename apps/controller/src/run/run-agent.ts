import type { AgentLink } from '../agents/agent-link.ts';

/** As much of an agent's link as a run uses. */
export type RunAgent = Pick<
  AgentLink,
  'name' | 'workers' | 'graceMs' | 'lastHeardAt' | 'take' | 'release' | 'ping' | 'send' | 'drop'
> & { readonly clock: Pick<AgentLink['clock'], 'best'> };
