// Property tests are seeded and quick. `npm run fuzz` sets these variables to run them longer, on other seeds.
import fc from 'fast-check';

fc.configureGlobal({
  seed: Number(process.env.CHARGE_FUZZ_SEED ?? 1),
  numRuns: Number(process.env.CHARGE_FUZZ_RUNS ?? 200),
});
