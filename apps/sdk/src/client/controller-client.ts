import { ApiClient } from './api-client.ts';
import type { ControllerAccess } from './controller-access.ts';
import { nodeTransport } from './node-transport.ts';

/**
 * A standing controller's API. A call throws a PlanError for a bad plan, a UsageError for another refusal, and an
 * UnavailableError when the controller cannot be reached or cannot work.
 */
export class ControllerClient extends ApiClient {
  constructor(access: ControllerAccess) {
    super(nodeTransport(access));
  }
}
