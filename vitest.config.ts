import { defineConfig } from 'vitest/config';

const CLOCK_TESTS = 'test/**/*.clock.test.ts';
const SIMULATOR_TESTS = 'test/simulator/**/*.test.ts';

const shared = {
  setupFiles: ['test/harness/property-settings.ts'],
  testTimeout: process.env.CHARGE_FUZZ_RUNS ? 0 : 90_000,
  hookTimeout: 120_000,
  // Most end-to-end tests wait on a clock or a server, so more files than cores can run at once.
  maxWorkers: 3,
};

const withServers = { ...shared, globalSetup: ['test/harness/global-setup.ts'] };

export default defineConfig({
  test: {
    globalSetup: ['test/harness/temporary-folder.ts'],
    projects: [
      { test: { ...shared, name: 'unit', include: ['{apps,libs}/*/src/**/*.test.ts'], isolate: false } },
      { test: { ...shared, name: 'simulator', include: [SIMULATOR_TESTS] } },
      {
        test: {
          ...withServers,
          name: 'end-to-end',
          include: ['test/**/*.test.ts'],
          exclude: [CLOCK_TESTS, SIMULATOR_TESTS],
        },
      },
      // These check measured times against known ones, so they wait until the tests that need CPU have ended.
      // A stall can still make one repeat its scenario twice. The simulator checks the same logic exactly.
      {
        test: {
          ...withServers,
          name: 'clock',
          include: [CLOCK_TESTS],
          testTimeout: 3 * shared.testTimeout,
          sequence: { groupOrder: 1 },
        },
      },
    ],
  },
});
