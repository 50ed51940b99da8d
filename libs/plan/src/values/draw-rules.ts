// What the draws of lists and of <data> tables have in common.
import type { Draws } from '@charge/util';

/** The first coordinate of every draw, which keeps draws of different kinds unrelated. */
export const STREAM = { sets: 0, mixes: 1, arrivals: 2, rows: 3, generated: 4, pauses: 5 };

/** A position from 0 to `size` - 1. */
export function drawRule(
  pick: 'random' | 'zipf',
  size: number,
  draws: Draws,
): (iteration: number, repetition: number) => number {
  if (size === 1) return () => 0;
  if (pick === 'random') return (iteration, repetition) => Math.floor(draws.at(iteration, repetition) * size);
  // Uniform in the logarithm of the rank: the chance of the n-th set falls as 1/n.
  return (iteration, repetition) => Math.min(size, Math.floor((size + 1) ** draws.at(iteration, repetition))) - 1;
}
