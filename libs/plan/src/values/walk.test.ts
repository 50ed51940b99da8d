import { expect, test } from 'vitest';
import { items, parse } from '../parser/fixtures.ts';
import { sampleRequests } from './sample.ts';

/** The numbers that the first requests of a seq draw from a list of 1 to `size`. */
function drawn(size: number, ops: string, count: number, seed = 1): number[] {
  const plan = parse(`<list name="l">${items(['n=@'], `var="@" to="${size}"`)}</list><seq it="${count}">${ops}</seq>`);
  return sampleRequests(plan, seed, count).map(({ request }) => Number(/n=(\d+)/.exec(request)![1]));
}

const remove = (attributes = ''): string => `<op type="delete" name="l" ${attributes}/>`;
const shareOf = (numbers: number[], test: (number: number) => boolean): number =>
  numbers.filter(test).length / numbers.length;

test('random draws are even, and follow from the seed', () => {
  const numbers = drawn(10, remove(), 20_000);
  for (let number = 1; number <= 10; number++)
    expect(Math.abs(shareOf(numbers, (one) => one === number) - 0.1)).toBeLessThan(0.01);
  expect(drawn(10, remove(), 50)).toEqual(numbers.slice(0, 50));
  expect(drawn(10, remove(), 50, 2)).not.toEqual(numbers.slice(0, 50));
});

test('zipf sends half of the draws to the first hundredth of 10,000 sets', () => {
  expect(shareOf(drawn(10_000, remove('pick="zipf"'), 10_000), (number) => number <= 100)).toBeCloseTo(0.5, 1);
});

test('sequential wraps, and unique ends with its list', () => {
  expect(drawn(3, remove('pick="sequential" nb="2"'), 8)).toEqual([1, 2, 3, 1, 2, 3, 1, 2]);
  expect(drawn(5, remove('pick="unique" nb="2"'), 8)).toEqual([1, 2, 3, 4, 5]);
});

test('same repeats the previous draw', () => {
  const numbers = drawn(1e9, remove() + remove('pick="same"'), 4);
  expect(numbers).toEqual([numbers[0], numbers[0], numbers[2], numbers[2]]);
  expect(numbers[0]).not.toBe(numbers[2]);
});

test('a mix follows its weights', () => {
  const choice = (number: number, weight: number): string =>
    `<op type="delete" weight="${weight}">${items([`n=${number}`])}</op>`;
  const numbers = drawn(1, `<mix>${choice(1, 70)}${choice(2, 29)}${choice(3, 1)}</mix>`, 20_000);
  [0.7, 0.29, 0.01].forEach((share, index) =>
    expect(Math.abs(shareOf(numbers, (one) => one === index + 1) - share)).toBeLessThan(0.008),
  );
});
