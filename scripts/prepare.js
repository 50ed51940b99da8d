// Makes a checkout runnable: installs the dependencies if they are missing or stale, then builds.
import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const root = new URL('..', import.meta.url);
const modifiedAt = (path) => statSync(new URL(path, root), { throwIfNoEntry: false })?.mtimeMs ?? 0;

const hasTools = modifiedAt('node_modules/esbuild/package.json') > 0;
const npmIsInstalling = process.env.npm_lifecycle_event === 'prepare';
const isStale = modifiedAt('node_modules/.package-lock.json') < modifiedAt('package-lock.json');

if (!hasTools || (isStale && !npmIsInstalling)) {
  // `npm install -g` of a git URL passes its -g down to here, and NODE_ENV=production would leave the build tools out.
  const { status } = spawnSync('npm ci --global=false --include=dev --ignore-scripts --no-audit --no-fund', {
    cwd: fileURLToPath(root),
    shell: true,
    stdio: ['ignore', 2, 2],
  });
  if (status !== 0) process.exit(status ?? 1);
}

await import('./build.js');
