// Runs the property tests for longer, on a new seed: npm run fuzz [-- RUNS [SEED]]
import { spawnSync } from 'node:child_process';
import { randomInt } from 'node:crypto';

const [runs = '5000', seed = String(randomInt(2 ** 31))] = process.argv.slice(2);
if (!/^[1-9]\d*$/.test(runs) || !/^\d+$/.test(seed)) {
  console.error('usage: npm run fuzz -- [RUNS [SEED]]');
  process.exit(2);
}
console.log(`${runs} cases a property. To repeat this run: npm run fuzz -- ${runs} ${seed}`);
const { status } = spawnSync('npx vitest run .property.test.ts', {
  shell: true,
  stdio: 'inherit',
  env: { ...process.env, CHARGE_FUZZ_RUNS: runs, CHARGE_FUZZ_SEED: seed },
});
process.exit(status ?? 1);
