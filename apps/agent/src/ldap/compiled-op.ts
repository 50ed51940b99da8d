// To be removed: use ops/op-instance.ts.
import type { SavedValues } from '@charge/plan/lists/slots';
import type { OpInstance } from './ops/op-instance.ts';

export type CompiledOp = OpInstance;
export interface Invocation {
  action: OpInstance;
  position: number;
  saved: SavedValues;
}
