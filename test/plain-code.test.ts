import { build } from 'esbuild';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runInThisContext } from 'node:vm';
import { expect, test } from 'vitest';
import { plainCode } from '../scripts/plain-code.js';
import { ROOT, tempFolder } from './harness/folders.ts';

const MODULES = {
  'base.js': `
    export const loaded = ['base'];
    export const { length } = loaded;
    export class Base { #name; constructor() { this.#name = 'parent #name'; } get parent() { return this.#name; } }`,
  'late.js': `
    import { Base, loaded } from './base.js';
    loaded.push('late');
    export class Child extends Base { #name = 'child'; #own() { return this.#name; } both() { return [this.parent, this.#own()]; } }`,
  'main.js': `
    import { length, loaded } from './base.js';
    loaded.push('main');
    import('./late.js').then(({ Child }) => report([loaded, length, new Child().both()]));`,
};

test('a rewritten bundle keeps private names apart, leaves strings alone and loads modules in the same order', async () => {
  const entryPoints = [join(tempFolder(MODULES), 'main.js')];
  const { outputFiles } = await build({ entryPoints, bundle: true, format: 'cjs', target: 'node20', write: false });
  const code = plainCode(outputFiles[0].text);
  const reported = await new Promise(runInThisContext(`(report) => {${code}}`));
  expect(reported).toEqual([['base', 'main', 'late'], 1, ['parent #name', 'child']]);
  expect(code).not.toMatch(/\.#|init_base = /);
});

test("the rewrite reaches every class of the worker, and unwraps the load's own modules", () => {
  const code = readFileSync(join(ROOT, 'dist/worker-script.js'), 'utf8');
  expect(code.match(/^.*this\.#.*$/gm)).toBeNull();
  expect(code).toContain('let BerWriter = class');
});
