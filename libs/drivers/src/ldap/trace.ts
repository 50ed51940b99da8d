import { BerReader } from '@charge/wire/ber';
import type { TraceText } from '../common/trace/connection-trace.ts';
import { LdapConnectionTrace } from './trace/connection-trace.ts';
import { describeRequest } from './trace/request-text.ts';

export const text: TraceText = {
  describe: (request, showing) => describeRequest(new BerReader(request), showing),
  Connection: LdapConnectionTrace,
};
