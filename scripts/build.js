// Bundles the command, the library, the worker and the pages into dist/, so that the installed package has no dependencies.
import { build } from 'esbuild';
import { copyFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { licenceNotices } from './licences.js';
import { nodeBundle } from './node-bundle.js';
import { buildCheck, buildCommand, buildOnDemand, buildWorker, requireOnDemand } from './quick-start.js';

const root = fileURLToPath(new URL('..', import.meta.url));
rmSync(`${root}/dist`, { recursive: true, force: true });

const library = await build({
  ...nodeBundle,
  absWorkingDir: root,
  entryPoints: {
    index: 'apps/sdk/src/index.ts',
    'plan-worker': 'apps/controller/src/service/plan-worker.ts',
  },
  outdir: 'dist',
  // A program loads only the chunks that it needs. They stay beside the entry points, which they find by import.meta.url.
  splitting: true,
  plugins: [requireOnDemand],
  metafile: true,
});
const onDemand = await buildOnDemand(root);
await buildWorker(root);
await buildCheck(root);
const command = await buildCommand(root);
copyFileSync(`${root}/scripts/launcher.js`, `${root}/dist/charge.js`);

// The pages carry this inline, so uPlot's notice goes with them.
const page = await build({
  absWorkingDir: root,
  entryPoints: { page: 'apps/dashboard/src/main.ts' },
  outdir: 'dist',
  bundle: true,
  minify: true,
  target: 'es2023',
  logLevel: 'warning',
  metafile: true,
  banner: { js: `/* Includes uPlot.\n${readFileSync(`${root}/node_modules/uplot/LICENSE`, 'utf8')}*/` },
});

writeFileSync(
  `${root}/dist/THIRD-PARTY-LICENSES.txt`,
  licenceNotices(
    root,
    [library, command, onDemand, page].map(({ metafile }) => metafile),
  ),
);

// This takes longer than all the rest, and only a package that is installed or packed needs it.
if (process.argv.includes('--types') || process.env.npm_lifecycle_event === 'prepare') {
  const { writeDeclarations } = await import('./declarations.js');
  writeDeclarations(root, 'apps/sdk/src/index.ts', 'dist/index.d.ts');
}
