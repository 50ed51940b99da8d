// A seq's ops, ready to be walked: which op comes next, and which set it takes.
import { opsOf, type Op, type Plan, type Step } from '../model/plan.ts';
import { Draws } from '@charge/util/draws';

export interface ScriptOp {
  op: Op;
  /** Its place in opsOf(seq). */
  index: number;
  repeat: number;
  /** Of its list; 1 if it has none. */
  size: number;
  /** Whether a later `same` follows this op's draw. */
  leads: boolean;
  /** `size` or more means that a unique list has run out. Absent for `same`. */
  position?: (iteration: number, repetition: number) => number;
}

export interface ScriptStep {
  choices: ScriptOp[];
  /** For a mix: the running sum of the weights, as a share of their total. */
  bounds: number[];
  draws: Draws;
}

export interface Script {
  ops: ScriptOp[];
  setup: ScriptStep[];
  steps: ScriptStep[];
  /** Iterations from this number on would find a unique list used up. */
  exhaustedAt: number;
  exhaustedList?: string;
}

const STREAM = { sets: 0, mixes: 1, arrivals: 2 };

export function arrivalDraws(seed: number, seq: number): Draws {
  return new Draws(seed, STREAM.arrivals, seq);
}

/** Unique ops of one type on one list take turns, so that two of them never add the same entry. */
function uniqueTurn(plan: Plan, op: Op): { offset: number; stride: number } {
  const sharing = plan.seqs.flatMap(opsOf).filter((other) => sharesList(other, op));
  const repetitions = (ops: Op[]): number => ops.reduce((sum, { repeat }) => sum + Number(repeat), 0);
  return { offset: repetitions(sharing.slice(0, sharing.indexOf(op))), stride: repetitions(sharing) };
}

function isUnique(op: Op): boolean {
  return op.pick === 'unique' && op.repeat !== 'all' && op.list !== undefined;
}

function sharesList(a: Op, b: Op): boolean {
  return isUnique(a) && isUnique(b) && a.type === b.type && a.list === b.list;
}

function positionRule(plan: Plan, op: Op, size: number, draws: Draws): ScriptOp['position'] {
  const { repeat } = op;
  if (repeat === 'all') return (_, repetition) => repetition;
  if (op.list === undefined) return () => 0;
  switch (op.pick) {
    case 'random':
      return size === 1 ? () => 0 : (iteration, repetition) => Math.floor(draws.at(iteration, repetition) * size);
    case 'zipf':
      // Uniform in the logarithm of the rank: the chance of the n-th set falls as 1/n.
      return (iteration, repetition) => Math.min(size, Math.floor((size + 1) ** draws.at(iteration, repetition))) - 1;
    case 'sequential':
      return (iteration, repetition) => (iteration * repeat + repetition) % size;
    case 'unique': {
      const { offset, stride } = uniqueTurn(plan, op);
      return (iteration, repetition) => iteration * stride + offset + repetition;
    }
    case 'same':
      return undefined;
  }
}

export function scriptOf(plan: Plan, seqIndex: number, sizes: number[], seed: number): Script {
  const seq = plan.seqs[seqIndex];
  const ops = opsOf(seq).map((op, index): ScriptOp => {
    const size = op.list === undefined ? 1 : sizes[op.list];
    const position = positionRule(plan, op, size, new Draws(seed, STREAM.sets, seqIndex, index));
    const leads = position !== undefined && size > 1 && op.type !== 'delay';
    return { op, index, size, leads, position, repeat: op.repeat === 'all' ? size : op.repeat };
  });

  let taken = 0;
  const toStep = (step: Step): ScriptStep => {
    const weights = 'choices' in step ? step.choices.map(({ weight }) => weight) : [1];
    const total = weights.reduce((sum, weight) => sum + weight, 0);
    let sum = 0;
    return {
      draws: new Draws(seed, STREAM.mixes, seqIndex, taken),
      choices: ops.slice(taken, (taken += weights.length)),
      bounds: weights.map((weight) => (sum += weight) / total),
    };
  };
  const script: Script = { ops, setup: seq.setup.map(toStep), steps: seq.steps.map(toStep), exhaustedAt: Infinity };

  const unique = ops.slice(seq.setup.length).filter(({ op }) => isUnique(op));
  for (const { op, size } of unique) {
    const first = unique.find((other) => sharesList(other.op, op)) as ScriptOp;
    const { offset, stride } = uniqueTurn(plan, first.op);
    const exhaustedAt = Math.max(0, Math.ceil((size - offset) / stride));
    if (exhaustedAt >= script.exhaustedAt) continue;
    script.exhaustedAt = exhaustedAt;
    script.exhaustedList = plan.lists[op.list as number].name;
  }
  return script;
}
