import { LIMITS } from '../model/limits.ts';
import { unplacedFault, type Fault } from './plan-error.ts';

/** Ends the parse where going on would be pointless or costly. The reason is already among the faults. */
export class Stop extends Error {}

export interface PlacedFault {
  /** An index into the plan's text. */
  at: number;
  message: string;
}

/** Collects the faults of one parse, so that the user sees them all at once. */
export class Faults {
  readonly placed: PlacedFault[] = [];
  readonly unplaced: Fault[] = [];
  /** Where the text is not XML, so that nothing there can be told from a secret. */
  readonly brokenAt: number[] = [];
  /** Counts a fault each time that it is met, though it is listed once. */
  reported = 0;
  readonly #seen = new Set<string>();
  #expansion = 0;
  #references = 0;

  get count(): number {
    return this.placed.length + this.unplaced.length;
  }

  add(at: number, message: string): void {
    this.reported++;
    if (this.#seen.has(`${at} ${message}`)) return;
    this.#seen.add(`${at} ${message}`);
    this.placed.push({ at, message });
    if (this.placed.length < LIMITS.faults) return;
    this.addUnplaced('charge', `stopped after ${LIMITS.faults} faults`);
    throw new Stop();
  }

  addUnplaced(origin: string, message: string): void {
    this.unplaced.push(unplacedFault(origin, message));
  }

  stop(at: number, message: string): never {
    this.add(at, message);
    throw new Stop();
  }

  stopAtBrokenText(at: number, message: string): never {
    this.brokenAt.push(at);
    return this.stop(at, message);
  }

  /** Counts one use of an entity, a param or a file, so that a small plan cannot grow without bound. */
  expand(at: number, what: string, characters: number): void {
    this.#expansion += characters;
    if (++this.#references > LIMITS.references) {
      this.stop(at, `${what} expansion exceeds the limit of ${LIMITS.references.toLocaleString('en')} references`);
    }
    if (this.#expansion > LIMITS.expansion) {
      this.stop(at, `${what} expansion exceeds the limit of ${LIMITS.expansion / 2 ** 20} MiB`);
    }
  }
}
