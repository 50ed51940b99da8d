export { Agent, type AgentOptions } from './agent.ts';
export { defaultWorkers } from './run/machine.ts';
