// The parts of the build that keep the start of a command short.
import { build } from 'esbuild';
import { copyFileSync, writeFileSync } from 'node:fs';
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

const cachePath = (root, name) => `${root}/dist/${name}-${process.version}-${process.platform}-${process.arch}.cache`;

/** esbuild leaves other characters only in regular expressions and comments. Without them, V8 takes the text as it is. */
const asAscii = (text) =>
  text.replace(/[\u0080-\uffff]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);

/** Left alone, V8 compiles a function only when it is first called, and so would cache almost nothing. */
function whollyCompiled(source) {
  setFlagsFromString('--no-lazy');
  const script = new Script(source);
  setFlagsFromString('--lazy');
  return script.createCachedData();
}

/** As one compiled script, it spares each worker thread the parsing, and the start of Node's module loader. */
export async function buildWorker(root) {
  const entryPoints = ['apps/agent/src/worker.ts'];
  const { outputFiles } = await build({ ...commonJs, absWorkingDir: root, entryPoints, write: false });
  const source = `(function (require) {${asAscii(outputFiles[0].text)}})`;
  writeFileSync(`${root}/dist/worker-script.js`, source);
  writeFileSync(cachePath(root, 'worker-script'), whollyCompiled(source));
  copyFileSync(`${root}/scripts/worker-launcher.cjs`, `${root}/dist/worker.cjs`);
}

const onlyCheck = {
  name: 'only-check',
  setup: (bundler) =>
    bundler.onLoad({ filter: /cli.src.commands./ }, ({ path }) =>
      path.endsWith('check.ts') ? undefined : { contents: '' },
    ),
};

/** Zod would load its messages in sixty languages at every start. */
const onlyEnglish = {
  name: 'only-english',
  setup: (bundler) =>
    bundler.onLoad({ filter: /zod.v4.locales.index\.js$/ }, () => ({
      contents: "export { default as en } from './en.js';",
    })),
};

/** Writes the command as one function, which launcher.js calls. A module is initialised only when it is imported. */
async function buildScript(root, name, options) {
  const { outputFiles, metafile } = await build({
    ...commonJs,
    absWorkingDir: root,
    entryPoints: { [name]: 'apps/cli/src/main.ts' },
    define: { 'import.meta.url': 'launcherUrl' },
    supported: { 'dynamic-import': false },
    banner: { js: '(function (require, module, launcherUrl) {"use strict";' },
    footer: { js: '})' },
    metafile: true,
    write: false,
    ...options,
  });
  const source = asAscii(outputFiles[0].text);
  writeFileSync(outputFiles[0].path, source);
  return { source, metafile };
}

/** `check` is typed again and again while a plan is written, so it has a small script of its own, wholly compiled. */
export async function buildCheck(root) {
  const { source } = await buildScript(root, 'check', { plugins: [requireOnDemand, onlyCheck], minify: true });
  writeFileSync(cachePath(root, 'check'), whollyCompiled(source));
}

/** All of it would be too much to compile, so its cache holds only where each function starts and ends. */
export async function buildCommand(root) {
  // Names are kept, and lines stay short, so that a stack trace can be read.
  const compact = { minifyWhitespace: true, minifySyntax: true, lineLimit: 500, legalComments: 'none' };
  const { source, metafile } = await buildScript(root, 'command', {
    plugins: [requireOnDemand, onlyEnglish],
    ...compact,
  });
  writeFileSync(cachePath(root, 'command'), new Script(source).createCachedData());
  return { metafile };
}
