import type { RunAgent } from './run-agent.ts';

const START_LEAD = { baseMs: 5, perAgentMs: 1, mostMs: 2000 };

/** How far ahead the start must lie, so that every agent hears of it in time. */
export function startLeadMs(agents: RunAgent[]): number {
  const slowestMs = Math.max(0, ...agents.map(({ clock }) => clock.best?.roundTripMs ?? 0));
  return Math.min(START_LEAD.mostMs, START_LEAD.baseMs + START_LEAD.perAgentMs * agents.length + slowestMs);
}

/** A time on the controller's clock, as this agent's clock shows it. */
export function onClockOf({ clock }: RunAgent, time: number): number {
  const { offsetMs = 0, roundTripMs = 0 } = clock.best ?? {};
  // An agent on this machine has the same clock. The error of a measured offset would bunch its arrivals with others'.
  const isSameClock = Math.abs(offsetMs) <= roundTripMs / 2;
  return isSameClock ? time : time + offsetMs;
}
