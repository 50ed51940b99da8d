// What a local run needs.
export { AgentPool, type AgentLink } from './agents/agent-pool.ts';
export { readPageAssets } from './dashboard/assets.ts';
export { findCapacity } from './experiments/find-capacity.ts';
export { listenForAgents, type AgentListener } from './http/agent-listener.ts';
export type { ListenSettings } from './http/listening.ts';
export { Run } from './run/run.ts';
