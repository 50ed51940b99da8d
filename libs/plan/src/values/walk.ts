import { traitsOf } from '../model/protocols.ts';
import { IterationValues, type SavedValue, type SavedValues } from './iteration-values.ts';
import type { Script, ScriptOp, ScriptStep } from './script.ts';

const NO_OPS: ScriptOp[] = [];

/** Steps through one iteration after another, allocating nothing. */
export class Walk {
  /** After `next` has returned true: the op to run, and its set's position. */
  current!: ScriptOp;
  position = 0;
  /** After `next` has returned false: whether that was because `current`'s unique list had run out. */
  exhausted = false;
  iteration = 0;
  /** What the current op's placeholders read, and where a search saves. */
  readonly values: IterationValues;
  readonly #script: Script | undefined;
  #steps: ScriptStep[] = [];
  #nextStep = 0;
  /** The ops that the current step has drawn. */
  #ops = NO_OPS;
  #nextOp = 0;
  #repetition = 0;
  #repetitions = 0;
  #each: SavedValue[] | undefined;
  /** An op has failed, and only an unbind is still to run. */
  #isSkipping = false;
  #leader: ScriptOp | undefined;
  #leaderPosition = 0;

  /** The walks of one thread share `threadSaved`, which holds what its setup saved. */
  constructor(script?: Script, thread = 0, threadSaved?: SavedValues) {
    this.#script = script;
    this.values = new IterationValues(script?.source, thread, threadSaved);
  }

  /** For the setup, `iteration` is the thread's number. */
  begin(steps: ScriptStep[], iteration: number): void {
    this.#steps = steps;
    this.#ops = NO_OPS;
    this.iteration = iteration;
    this.#nextStep = this.#nextOp = this.#repetition = this.#repetitions = this.#leaderPosition = 0;
    this.#leader = undefined;
    this.exhausted = this.#isSkipping = false;
    this.values.begin(iteration, steps === this.#script?.setup);
  }

  get hasMore(): boolean {
    return (
      this.#repetition < this.#repetitions || this.#nextOp < this.#ops.length || this.#nextStep < this.#steps.length
    );
  }

  /** Applies the seq's `on-failure` after the current op has failed. */
  failed(): void {
    if (this.#skipsAfterFailure) this.skipRest();
  }

  /** Ends the iteration. Under `on-failure="next-iteration"`, an unbind still runs. */
  skipRest(): void {
    this.#repetitions = 0;
    this.#isSkipping = this.#skipsAfterFailure && this.#script!.logsOut;
    if (this.#isSkipping) return;
    this.#nextStep = this.#steps.length;
    this.#ops = NO_OPS;
  }

  next(): boolean {
    while (this.#repetition >= this.#repetitions) if (!this.#nextOpInOrder()) return false;
    const { current, values } = this;
    let repetition = (values.repetition = this.#repetition++);
    if (this.#each !== undefined) {
      values.each = this.#each[Math.floor(repetition / current.repeat)];
      if (current.op.repeat === 'all') repetition %= current.repeat;
    }
    this.position = current.position ? current.position(this.iteration, repetition) : this.#samePosition(repetition);
    if (current.leads) {
      this.#leader = current;
      this.#leaderPosition = this.position;
    }
    this.exhausted = this.position >= current.size;
    return !this.exhausted;
  }

  get #skipsAfterFailure(): boolean {
    return this.#script?.skipsAfterFailure === true && !this.values.isSetup;
  }

  #nextOpInOrder(): boolean {
    if (this.#nextOp >= this.#ops.length) {
      if (this.#nextStep >= this.#steps.length) return false;
      this.#ops = this.#choose(this.#steps[this.#nextStep++]);
      this.#nextOp = 0;
    }
    const next = this.#ops[this.#nextOp++];
    this.#repetition = 0;
    this.#repetitions = this.#isSkipping && traitsOf(next.op).login !== 'ends' ? 0 : next.repeat;
    this.#each = next.each === undefined ? undefined : this.values.saved(next.each);
    if (next.each !== undefined) this.#repetitions *= this.#each?.length ?? 0;
    if (this.#repetitions > 0) this.current = next;
    return true;
  }

  #choose({ choices, bounds, draws }: ScriptStep): ScriptOp[] {
    if (choices.length === 1) return choices[0];
    const draw = draws.at(this.iteration);
    let index = 0;
    while (index < choices.length - 1 && draw >= bounds[index]) index++;
    return choices[index];
  }

  /** With equal `nb`, each repetition follows the same repetition of the leader; otherwise its last. */
  #samePosition(repetition: number): number {
    const leader = this.#leader;
    const isPaired = leader !== undefined && leader.repeat > 1 && leader.repeat === this.current.repeat;
    return (isPaired ? (leader.position?.(this.iteration, repetition) ?? 0) : this.#leaderPosition) % this.current.size;
  }
}
