// Runs the type checks, ESLint and Prettier side by side, and fails if any of them does, or if folders import each other.
import { spawn } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { findFolderCycles } from './folder-cycles.js';

const CHECKS = ['tsc', 'tsc -p libs/render/src/browser', 'eslint .', 'prettier --check --log-level warn .'];

for (const check of CHECKS) {
  spawn(check, { shell: true, stdio: 'inherit' }).on('exit', (code) => {
    if (code !== 0) process.exitCode = 1;
  });
}

const sources = ['apps', 'libs'].flatMap((parent) => readdirSync(parent).map((name) => `${parent}/${name}/src`));
for (const source of sources) {
  for (const cycle of findFolderCycles(source)) {
    console.error(`Folders of ${source} import each other:\n  ${cycle.join('\n  ')}`);
    process.exitCode = 1;
  }
}
