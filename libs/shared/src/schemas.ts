// It loads zod, which a local run does without.
export { IncompatibleAgentError, parseAgentMessage } from './messages/agent-schema.ts';
export { parseControllerMessage } from './messages/controller-schema.ts';
export { BadMessageError } from './messages/schema-parts.ts';
