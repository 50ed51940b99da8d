// Runs one TypeScript file of this repository, which Node 20 cannot do itself: node scripts/run-ts.js FILE [ARGS]
import { build } from 'esbuild';
import { basename, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { nodeBundle } from './node-bundle.js';

const [file] = process.argv.splice(2, 1);
// Two folders deep, like test/harness, so that paths relative to import.meta.url reach the same root.
const outfile = resolve('.cache/scripts', `${basename(file, '.ts')}.js`);
await build({ ...nodeBundle, entryPoints: [file], outfile, external: ['testcontainers', 'playwright-core'] });
await import(pathToFileURL(outfile).href);
