// A seq's ops, ready to be walked: which op comes next, and which set it takes.
import { Draws } from '@charge/util';
import { allOps, opsOf, opsOfChoice, type Op, type Plan, type Pool, type Seq, type Step } from '../model/plan.ts';
import { traitsOf } from '../model/protocols.ts';
import { drawRule, STREAM } from './draw-rules.ts';
import { ValueSource, type SourceOptions } from './value-source.ts';

export interface ScriptOp {
  op: Op;
  /** Its place in opsOf(seq). */
  index: number;
  repeat: number;
  /** The key of the saved values for each of which it runs `repeat` times. */
  each: string | undefined;
  /** Of its list; 1 if it has none. */
  size: number;
  /** Whether a later `same` follows this op's draw. */
  leads: boolean;
  /** `size` or more means that a unique list has run out. Absent for `same`. */
  position?: (iteration: number, repetition: number) => number;
}

export interface ScriptStep {
  /** Each is one op, or the ops of a group. */
  choices: ScriptOp[][];
  /** For a mix: the running sum of the weights, as a share of their total. */
  bounds: number[];
  draws: Draws;
}

export interface Script {
  ops: ScriptOp[];
  setup: ScriptStep[];
  steps: ScriptStep[];
  source: ValueSource;
  /** `on-failure="next-iteration"` */
  skipsAfterFailure: boolean;
  logsOut: boolean;
  /** Iterations from this number on would find a unique list or table used up. */
  exhaustedAt: number;
  exhaustedList?: string;
}

export function arrivalDraws(seed: number, seq: number): Draws {
  return new Draws(seed, STREAM.arrivals, seq);
}

/** Unique ops of one type on one list take turns, so that two of them never add the same entry. */
function uniqueTurn(plan: Plan, op: Op): { offset: number; stride: number } {
  const sharing = allOps(plan).filter((other) => sharesList(other, op));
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
    case 'zipf':
      return drawRule(op.pick, size, draws);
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

/** The first iteration that would find a unique list or table used up, and the name of that list or table. */
function exhaustion(plan: Plan, ops: ScriptOp[], source: ValueSource): Pick<Script, 'exhaustedAt' | 'exhaustedList'> {
  const unique = ops.filter(({ op }) => isUnique(op));
  const lists = unique.map(({ op, size }) => {
    const first = unique.find((other) => sharesList(other.op, op)) as ScriptOp;
    const { offset, stride } = uniqueTurn(plan, first.op);
    return { name: plan.lists[op.list as number].name, exhaustedAt: Math.max(0, Math.ceil((size - offset) / stride)) };
  });
  const all = [...lists, ...source.tables.flatMap((table) => table ?? [])];
  const exhaustedAt = Math.min(...all.map((one) => one.exhaustedAt));
  if (exhaustedAt === Infinity) return { exhaustedAt };
  return { exhaustedAt, exhaustedList: all.find((one) => one.exhaustedAt === exhaustedAt)?.name };
}

function build(plan: Plan, owner: Seq | Pool, sizes: number[], source: ValueSource): Script {
  const { seed, path } = source;
  const seq = 'steps' in owner ? owner : undefined;
  const ops = (seq ? opsOf(seq) : owner.setup).map((op, index): ScriptOp => {
    const size = op.list === undefined ? 1 : sizes[op.list];
    const position = positionRule(plan, op, size, new Draws(seed, STREAM.sets, path, index));
    const leads = position !== undefined && size > 1 && op.type !== 'delay';
    return { op, index, size, leads, position, each: op.each, repeat: op.repeat === 'all' ? size : op.repeat };
  });

  let taken = 0;
  const toStep = (step: Step): ScriptStep => {
    const choices = 'choices' in step ? step.choices : [{ weight: 1, op: step }];
    const total = choices.reduce((sum, { weight }) => sum + weight, 0);
    let sum = 0;
    return {
      draws: new Draws(seed, STREAM.mixes, path, taken),
      choices: choices.map((choice) => ops.slice(taken, (taken += opsOfChoice(choice).length))),
      bounds: choices.map(({ weight }) => (sum += weight) / total),
    };
  };
  const repeated = ops.slice(owner.setup.length);
  return {
    ops,
    setup: owner.setup.map(toStep),
    steps: seq?.steps.map(toStep) ?? [],
    source,
    skipsAfterFailure: seq?.onFailure === 'next-iteration',
    logsOut: repeated.some(({ op }) => traitsOf(op).login === 'ends'),
    ...exhaustion(plan, repeated, source),
  };
}

export function scriptOf(
  plan: Plan,
  seqIndex: number,
  sizes: number[],
  seed: number,
  options: SourceOptions = {},
): Script {
  const seq = plan.seqs[seqIndex];
  return build(plan, seq, sizes, new ValueSource(seed, seqIndex, options.clockMs).addTables(plan, seq, options.tables));
}

/** A pool's ops are the script's setup, and a connection's number over the cluster stands for the thread's. */
export function poolScriptOf(
  plan: Plan,
  poolIndex: number,
  sizes: number[],
  seed: number,
  options: SourceOptions = {},
): Script {
  const pool = plan.pools[poolIndex];
  const source = new ValueSource(seed, plan.seqs.length + poolIndex, options.clockMs);
  return build(plan, pool, sizes, source.addTables(plan, pool, options.tables));
}
