import type { ScriptOp, ScriptStep } from './script.ts';

/** Steps through one iteration after another, allocating nothing. */
export class Walk {
  /** After `next` has returned true: the op to run, and its set's position. */
  current!: ScriptOp;
  position = 0;
  /** After `next` has returned false: whether that was because `current`'s unique list had run out. */
  exhausted = false;
  iteration = 0;
  #steps: ScriptStep[] = [];
  #nextStep = 0;
  #repetition = 0;
  #repetitions = 0;
  #leader: ScriptOp | undefined;
  #leaderPosition = 0;

  begin(steps: ScriptStep[], iteration: number): void {
    this.#steps = steps;
    this.iteration = iteration;
    this.#nextStep = this.#repetition = this.#repetitions = this.#leaderPosition = 0;
    this.#leader = undefined;
    this.exhausted = false;
  }

  get hasMore(): boolean {
    return this.#repetition < this.#repetitions || this.#nextStep < this.#steps.length;
  }

  skipRest(): void {
    this.#nextStep = this.#steps.length;
    this.#repetitions = 0;
  }

  next(): boolean {
    while (this.#repetition >= this.#repetitions) {
      if (this.#nextStep >= this.#steps.length) return false;
      this.current = this.#choose(this.#steps[this.#nextStep++]);
      this.#repetition = 0;
      this.#repetitions = this.current.repeat;
    }
    const { current } = this;
    const repetition = this.#repetition++;
    this.position = current.position ? current.position(this.iteration, repetition) : this.#samePosition(repetition);
    if (current.leads) {
      this.#leader = current;
      this.#leaderPosition = this.position;
    }
    this.exhausted = this.position >= current.size;
    return !this.exhausted;
  }

  #choose({ choices, bounds, draws }: ScriptStep): ScriptOp {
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
