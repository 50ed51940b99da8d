// The client for work beside the load, such as sampling and monitoring. It loads ldapts.
export { saslBindFor } from './client/admin-bind.ts';
export { AdminClient, AdminClientError, type AdminClientTarget } from './client/admin-client.ts';
