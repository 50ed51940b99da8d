/** The same seeds in CI each time. `npm run fuzz` asks for more, and for new ones. */
export function seeds(count: number, fuzzShare = 1): number[] {
  const { CHARGE_FUZZ_SEED: first = 1, CHARGE_FUZZ_RUNS: runs } = process.env;
  const length = runs === undefined ? count : Math.ceil(Number(runs) * fuzzShare);
  return Array.from({ length }, (_, index) => Number(first) + index);
}
