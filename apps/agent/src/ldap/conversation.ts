// To be removed: use ops/request-series.ts.
import type { Invocation } from './compiled-op.ts';
import { RequestSeries } from './ops/request-series.ts';

export type { Redirection } from './ops/request-series.ts';
export type Conversation = RequestSeries;
export const Conversation = class extends RequestSeries {
  constructor({ action }: Invocation) {
    super(action);
  }
};
