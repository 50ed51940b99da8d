// `npm start` runs the demo; `npm start -- ARGS` is `charge ARGS`, from the folder in which it was typed.
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const SOURCES = ['apps', 'libs', 'scripts', 'charge.dtd', 'package.json', 'package-lock.json'];
const BUILT_LAST = 'dist/THIRD-PARTY-LICENSES.txt';

function changedAt(path) {
  const stats = statSync(path, { throwIfNoEntry: false });
  const names = stats?.isDirectory() ? readdirSync(path).filter((name) => name !== 'node_modules') : [];
  return Math.max(stats?.ctimeMs ?? 0, ...names.map((name) => changedAt(join(path, name))));
}

// A build empties dist/, which a controller or an agent in another terminal may be using.
const builtAt = changedAt(join(root, BUILT_LAST));
if (SOURCES.some((name) => changedAt(join(root, name)) > builtAt)) await import('./prepare.js');

if (process.argv.length === 2) process.argv.push('demo');
process.chdir(process.env.INIT_CWD ?? '.');
await import('../dist/charge.js');
