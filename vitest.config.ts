import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['{apps,libs}/*/src/**/*.test.ts', 'test/**/*.test.ts'],
    globalSetup: ['test/harness/global-setup.ts'],
    setupFiles: ['test/harness/property-settings.ts'],
    testTimeout: process.env.CHARGE_FUZZ_RUNS ? 0 : 90_000,
    hookTimeout: 120_000,
    // Most end-to-end tests wait on a clock or a server, so more files than cores can run at once.
    maxWorkers: 3,
  },
});
