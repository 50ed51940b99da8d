// On a virtual machine, the time for which the host ran something else. It stalls the contestants at random.
import { sumOf } from '@charge/util';
import { readFileSync } from 'node:fs';
import { verdict } from './figures.ts';

const MOST_STOLEN_PERCENT = 5;

function readTicks(): { stolen: number; all: number } {
  // user, nice, system, idle, iowait, irq, softirq and steal. The guests' time that follows is already in the first two.
  const ticks = readFileSync('/proc/stat', 'utf8').split(/\s+/, 9).slice(1);
  return { stolen: Number(ticks[7]), all: sumOf(ticks, Number) };
}

/** Measures steal from the moment that it is made. */
export class StealMeter {
  readonly #before = readTicks();

  percent(): number {
    const { stolen, all } = readTicks();
    return (100 * (stolen - this.#before.stolen)) / (all - this.#before.all);
  }

  /** A verdict on times of a few microseconds, which say nothing of a contestant that the host stalled. */
  verdict(isMet: boolean, target: string): string {
    return this.percent() > MOST_STOLEN_PERCENT ? `unknown: ${target}` : verdict(isMet, target);
  }

  print(): void {
    const percent = this.percent();
    const advice = percent > MOST_STOLEN_PERCENT ? ' That is too much to trust these times. Measure again later.' : '';
    console.log(`  The host took ${percent.toFixed(1)}% of the cores' time.${advice}`);
  }
}
