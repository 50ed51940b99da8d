// The builds of Charge that are measured: this one, and the one that --against names.
import { CHARGE } from '../test/harness/charge.ts';
import { verdict } from './figures.ts';

export const OTHER_BUILD = 'other build';

/** The path of each build's charge.js, by the name under which it is shown. */
export const BUILDS = new Map([['charge', CHARGE]]);

/** Two runs of one build differ by about this factor, so a smaller difference between builds is noise. */
export const NOISE = 1.1;

/** Two cells: this build's cost as a multiple of the other's, and whether that is within the noise. */
export function againstOther(own: number, other: number): string[] {
  return [`Charge ÷ this: ${(own / other).toFixed(2)}`, verdict(own / other <= NOISE, `at most ${NOISE}`)];
}
