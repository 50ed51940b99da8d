import { Template, type Hole } from '@charge/wire/ber';
import { setsOf, type Script } from '@charge/plan/values';
import type { Op } from '@charge/plan';
import { CompiledOp, controlsOf, withControls } from './compiled-op.ts';
import type { OpContext } from './definition.ts';
import { DEFINITIONS } from './table.ts';

/** By the op's index. An unbind has only its controls, and a delay is never performed. */
export type CompiledOps = (CompiledOp | { controls: Hole | undefined })[];

export function compileOps(script: Script, whereOf: (op: Op) => OpContext): CompiledOps {
  return script.ops.map(({ op }) => {
    if (op.type === 'delay') return { controls: undefined };
    if (op.type !== 'unbind') return new CompiledOp(op, DEFINITIONS[op.type], whereOf(op));
    const controls = setsOf(whereOf(op).context.lists, op, (set) => controlsOf(set)).seek(0);
    return { controls: controls.length > 0 ? new Template(...withControls([], controls)) : undefined };
  });
}
