import type { Plan } from '../model/plan.ts';
import { plannedIterations } from '../schedule/planned.ts';
import { setsOf } from './bound-set.ts';
import { scriptOf } from './script.ts';
import { ListIndex } from './set-finder.ts';
import { Walk } from './walk.ts';

export interface SampleRequest {
  seq: string;
  label: string;
  request: string;
}

function* requestsOf(plan: Plan, seqIndex: number, index: ListIndex, seed: number): Generator<SampleRequest> {
  const seq = plan.seqs[seqIndex];
  const script = scriptOf(plan, seqIndex, index.sizes, seed);
  const finders = script.ops.map(({ op }) => setsOf(index, op, (set) => set));
  for (const { cursor } of finders) cursor.saved = { get: (name) => `\${${name}}` };
  const iterations = script.steps.length > 0 ? Math.min(plannedIterations(seq) ?? Infinity, script.exhaustedAt) : 0;
  const walk = new Walk();
  for (let iteration = -1; iteration < iterations; iteration++) {
    walk.begin(iteration < 0 ? script.setup : script.steps, Math.max(iteration, 0));
    while (walk.next()) {
      const request = finders[walk.current.index].seek(walk.position).describe();
      yield { seq: seq.name, label: walk.current.op.label, request };
    }
  }
}

/** The first requests that a run with this seed would send, shared out among the seqs. */
export function sampleRequests(plan: Plan, seed: number, count: number): SampleRequest[] {
  const index = new ListIndex(plan.lists);
  const seqs = plan.seqs.map((_, seq) => ({
    source: requestsOf(plan, seq, index, seed),
    taken: [] as SampleRequest[],
  }));
  for (let total = 0, before = -1; total < count && total > before;) {
    before = total;
    for (const { source, taken } of seqs) {
      const next = total < count ? source.next() : undefined;
      if (!next || next.done) continue;
      taken.push(next.value);
      total++;
    }
  }
  return seqs.flatMap(({ taken }) => taken);
}
