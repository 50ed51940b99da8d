// How clients use their connections. Each pattern becomes a seq.
import type { Shape } from './shapes.ts';

/** A connection with more operations than this counts as one that its client keeps. */
export const LONGEST_VISIT = 100;
const LONGEST_ROUTINE = 6;
const MOST_ROUTINES_COUNTED = 1000;
const MOST_ROUTINES_WRITTEN = 8;

export type Weights = Map<Shape, number>;

export interface ConnectionPattern {
  /**
   * `routine`: connections with the same types of operation in the same order. `visit`: other connections that open
   * and close. `kept`: connections that stay open.
   */
  kind: 'routine' | 'visit' | 'kept';
  connections: number;
  /** The sum of their lifetimes. */
  seconds: number;
  /** What they began with: every step of a routine, and otherwise their bind, if they had one. */
  opening: Weights[];
  rest: Weights;
}

export function weigh(weights: Weights, shape: Shape, count = 1): void {
  weights.set(shape, (weights.get(shape) ?? 0) + count);
}

export function totalOf(...all: Weights[]): number {
  return all.flatMap((weights) => [...weights.values()]).reduce((sum, count) => sum + count, 0);
}

export const operationsOf = ({ opening, rest }: ConnectionPattern): number => totalOf(rest, ...opening);

const isBind = (shape: Shape | undefined): boolean => shape?.description.type === 'bind';

export class ConnectionPatterns {
  readonly #byKey = new Map<string, ConnectionPattern>();

  /** Counts a connection and its operations so far. */
  add(steps: Shape[], isKept: boolean): ConnectionPattern {
    const types = steps.map(({ description }) => description.type).join();
    const hasRoom = this.#byKey.size < MOST_ROUTINES_COUNTED || this.#byKey.has(types);
    const pattern =
      !isKept && steps.length <= LONGEST_ROUTINE && hasRoom
        ? this.#pattern(types, 'routine', steps.length)
        : this.#general(isKept ? 'kept' : 'visit', isBind(steps[0]));
    pattern.connections++;
    steps.forEach((shape, at) => weigh(pattern.opening[at] ?? pattern.rest, shape));
    return pattern;
  }

  /** The busiest first. Rare routines become visits. */
  finish(): ConnectionPattern[] {
    const busiestFirst = (): ConnectionPattern[] =>
      [...this.#byKey.values()].sort((a, b) => operationsOf(b) - operationsOf(a));
    const rare = busiestFirst()
      .filter(({ kind }) => kind === 'routine')
      .slice(MOST_ROUTINES_WRITTEN);
    for (const { opening, connections } of rare) {
      const visit = this.#general('visit', isBind([...opening[0].keys()][0]));
      visit.connections += connections;
      opening.forEach((weights, at) =>
        weights.forEach((count, shape) => weigh(visit.opening[at] ?? visit.rest, shape, count)),
      );
    }
    return busiestFirst().filter((pattern) => !rare.includes(pattern));
  }

  #general(kind: 'visit' | 'kept', isBound: boolean): ConnectionPattern {
    return this.#pattern(`${kind} ${isBound}`, kind, Number(isBound));
  }

  #pattern(key: string, kind: ConnectionPattern['kind'], openingLength: number): ConnectionPattern {
    if (!this.#byKey.has(key)) {
      const opening = Array.from({ length: openingLength }, (): Weights => new Map());
      this.#byKey.set(key, { kind, connections: 0, seconds: 0, opening, rest: new Map() });
    }
    return this.#byKey.get(key)!;
  }
}
