// Runs the type checks, ESLint, Prettier and dependency-cruiser side by side, and fails if any of them does.
import { spawn } from 'node:child_process';

const CHECKS = [
  'tsc',
  'tsc -p apps/dashboard',
  'eslint .',
  'prettier --check --log-level warn .',
  'depcruise apps libs',
];

for (const check of CHECKS) {
  spawn(check, { shell: true, stdio: 'inherit' }).on('exit', (code) => {
    if (code !== 0) process.exitCode = 1;
  });
}
