// A stalled machine can break a claim about time, so that claim gets more tries. No other claim does.
import { test, type TestContext } from 'vitest';

const TRIES = 3;

/**
 * Checks a measured duration, rate or percentile, and returns whether it held. The scenario goes on either way, so
 * that its other claims are checked on every run.
 */
export type AboutTime = (claim: () => void) => boolean;

/** Runs the scenario again only if all that failed in it were claims about time. */
export async function repeatIfLate(
  scenario: (aboutTime: AboutTime) => Promise<void>,
  onRepeat: (missed: Error) => void,
): Promise<void> {
  for (let tries = 1; ; tries++) {
    const missed: Error[] = [];
    await scenario((claim) => {
      try {
        claim();
        return true;
      } catch (error) {
        // Anything else, such as a row that the report lacks, says nothing about time.
        if ((error as Error).name !== 'AssertionError') throw error;
        missed.push(error as Error);
        return false;
      }
    });
    if (missed.length === 0) return;
    if (tries === TRIES) throw missed[0];
    onRepeat(missed[0]);
  }
}

export function clockTest(name: string, scenario: (aboutTime: AboutTime, context: TestContext) => Promise<void>): void {
  test(name, (context) =>
    repeatIfLate(
      (aboutTime) => scenario(aboutTime, context),
      ({ message }) => console.warn(`Repeating "${name}" for a claim about time: ${message}`),
    ),
  );
}
