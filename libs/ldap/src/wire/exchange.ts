export { PendingRequest as Exchange } from './pending-request.ts';
