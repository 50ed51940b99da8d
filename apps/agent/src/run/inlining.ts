import type { Plan } from '@charge/plan/model/plan';

/** How many bytes of bytecode V8 may inline into one function. */
const BUDGET = { usual: 920, wide: 4000 };

function setBudget(bytes: number): void {
  process.getBuiltinModule('node:v8').setFlagsFromString(`--max-inlined-bytecode-size-cumulative=${bytes}`);
}

/**
 * With a pipeline, requests share system calls, and the calls between the load loop's layers become a large part of the
 * cost. This lets V8 inline more of them, until the function that it returns is called. Call it once the workers have
 * booted: the setting holds for the whole process, and meanwhile Node does not use its cache of compiled modules.
 */
export function widenInlining({ seqs }: Plan): (() => void) | undefined {
  if (seqs.every(({ pipeline }) => pipeline === 1)) return undefined;
  setBudget(BUDGET.wide);
  return () => setBudget(BUDGET.usual);
}
