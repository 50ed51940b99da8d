// The parts of the build that keep the start of a command short.
import { build } from 'esbuild';
import { readFileSync, writeFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';
import { nodeBundle } from './node-bundle.js';

const commonJs = { ...nodeBundle, format: 'cjs', banner: {}, outdir: 'dist' };

/** Large, and needed by few plans. The plan parser requires them on first use, each from a file of its own. */
const ON_DEMAND = { 'iconv-lite': 'encodings', 'csv-parse/sync': 'csv' };

export const requireOnDemand = {
  name: 'require-on-demand',
  setup: (bundler) =>
    bundler.onResolve({ filter: new RegExp(`^(${Object.keys(ON_DEMAND).join('|')})$`) }, ({ path, kind }) =>
      kind === 'require-call' ? { path: `./${ON_DEMAND[path]}.cjs`, external: true } : undefined,
    ),
};

export function buildOnDemand(root) {
  const entryPoints = Object.entries(ON_DEMAND).map(([name, out]) => ({ in: name, out }));
  return build({ ...commonJs, absWorkingDir: root, entryPoints, outExtension: { '.js': '.cjs' }, metafile: true });
}

/** As one CommonJS file, it spares each worker thread the start of Node's module loader. */
export function buildWorker(root) {
  return build({
    ...commonJs,
    absWorkingDir: root,
    entryPoints: ['apps/agent/src/worker.ts'],
    outExtension: { '.js': '.cjs' },
  });
}

const onlyCheck = {
  name: 'only-check',
  setup: (bundler) =>
    bundler.onLoad({ filter: /cli.src.commands./ }, ({ path }) =>
      path.endsWith('check.ts') ? undefined : { contents: '' },
    ),
};

/** The command with `check` alone, as a function of `require`, and its compiled code. launcher.js runs them. */
export async function buildCheck(root) {
  await build({
    ...commonJs,
    absWorkingDir: root,
    entryPoints: { check: 'apps/cli/src/main.ts' },
    minify: true,
    banner: { js: '(function (require, module) {"use strict";' },
    footer: { js: '})' },
    plugins: [requireOnDemand, onlyCheck],
  });
  // Left alone, V8 compiles a function only when it is first called, and so would cache almost nothing.
  setFlagsFromString('--no-lazy');
  const script = new Script(readFileSync(`${root}/dist/check.js`, 'utf8'));
  setFlagsFromString('--lazy');
  writeFileSync(
    `${root}/dist/check-${process.version}-${process.platform}-${process.arch}.cache`,
    script.createCachedData(),
  );
}
