import { expect, test } from 'vitest';
import { repeatIfLate, type AboutTime } from './clock-test.ts';

/** How often the scenario ran, what each repeat was put down to, and what failed in the end. */
async function outcomeOf(scenario: (aboutTime: AboutTime, run: number) => void) {
  let runs = 0;
  const repeats: string[] = [];
  const claimOf = ({ message }: Error): string => message.split(':')[0];
  const failure = await repeatIfLate(
    async (aboutTime) => scenario(aboutTime, ++runs),
    (missed) => repeats.push(claimOf(missed)),
  ).catch(claimOf);
  return { runs, repeats, failure };
}

const time = (holds: boolean) => () => expect(holds, 'time').toBe(true);
const count = (holds: boolean) => expect(holds, 'count').toBe(true);

test('a scenario whose claims hold runs once', async () => {
  expect(await outcomeOf((aboutTime) => count(aboutTime(time(true))))).toEqual({ runs: 1, repeats: [] });
});

test('a claim about time is tried until it holds', async () => {
  const outcome = await outcomeOf((aboutTime, run) => count(aboutTime(time(run === 2)) === (run === 2)));
  expect(outcome).toEqual({ runs: 2, repeats: ['time'] });
});

test('a claim about time fails on its third miss', async () => {
  const outcome = await outcomeOf((aboutTime) => aboutTime(time(false)));
  expect(outcome).toEqual({ runs: 3, repeats: ['time', 'time'], failure: 'time' });
});

test('any other claim gets no second try', async () => {
  expect(await outcomeOf((_, run) => count(run > 1))).toEqual({ runs: 1, repeats: [], failure: 'count' });
});

test.each([1, 2])('nor does it hide behind a claim about time that has just failed, in run %i', async (wrongIn) => {
  const outcome = await outcomeOf((aboutTime, run) => {
    aboutTime(time(run > wrongIn));
    count(run !== wrongIn);
  });
  expect(outcome).toMatchObject({ runs: wrongIn, failure: 'count' });
});

test('an error in reading a time is no claim about time', async () => {
  const missingRow = (): never => {
    throw new Error('no such row');
  };
  expect(await outcomeOf((aboutTime) => aboutTime(missingRow))).toMatchObject({ runs: 1, failure: 'no such row' });
});
