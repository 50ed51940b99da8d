// The entry file of the dashboard. Nothing that it reaches imports Node.
export { ApiClient, randomKey } from './client/api-client.ts';
export { LinkError, type HttpTransport } from './client/api-connection.ts';
export { MASK, PlanError } from '@charge/plan';
