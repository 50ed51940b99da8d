// Bundles the command, the worker and the pages into dist/, so that the installed package has no dependencies.
import { build } from 'esbuild';
import { rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { nodeBundle } from './node-bundle.js';

const root = fileURLToPath(new URL('..', import.meta.url));
rmSync(`${root}/dist`, { recursive: true, force: true });

await build({
  ...nodeBundle,
  absWorkingDir: root,
  entryPoints: { charge: 'apps/cli/src/main.ts' },
  outdir: 'dist',
  // Each command loads only its own chunks. They stay beside the entry points, which they find by import.meta.url.
  splitting: true,
});
