// Programs that were written for the library of release 9df32af still run, and still compile.
import { join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { writeDeclarations } from '../../scripts/declarations.js';
import { Child } from '../harness/child.ts';
import { ROOT, tempFolder } from '../harness/folders.ts';
import { frozenJson, frozenText } from './observe.ts';

const RELEASE = '9df32af';
const { names, clientMethods } = frozenJson(RELEASE, 'library/exports.json');

test('the library still has its exports, and the client its methods', async () => {
  const library = await import(join(ROOT, 'dist/index.js'));
  expect(Object.keys(library)).toEqual(expect.arrayContaining(names));
  for (const method of clientMethods) expect(library.ControllerClient.prototype[method], method).toBeTypeOf('function');
});

test('each export and each type of today can stand in for the released one', async () => {
  const declarations = frozenText(RELEASE, 'library/index.d.ts');
  const types = [...declarations.match(/^export \{.*/m)[0].matchAll(/type (\w+)/g)].map(([, name]) => name);
  const program = [
    `import type * as Old from './old.js';`,
    `import * as Now from './now.js';`,
    ...names.map((name) => `export const ${name}: typeof Old.${name} = Now.${name};`),
    // A program passes options in, and reads results.
    ...types.map((name) => {
      const [from, to] = /(Options|Input|Request)$/.test(name) ? ['Old', 'Now'] : ['Now', 'Old'];
      return `export const as${name} = (value: ${from}.${name}): ${to}.${name} => value;`;
    }),
  ];
  const cwd = tempFolder({
    'package.json': '{"type":"module"}',
    // The reference says that events of further kinds may be added.
    'old.d.ts': declarations.replace('EVENT_KINDS: readonly [', '$&"reconnects", '),
    'program.ts': program.join('\n'),
  });
  writeDeclarations(ROOT.replace(/\/$/, ''), 'apps/sdk/src/index.ts', relative(ROOT, join(cwd, 'now.d.ts')));
  const flags = ['--noEmit', '--strict', '--module', 'nodenext', '--types', 'node'];
  const args = [...flags, '--typeRoots', join(ROOT, 'node_modules/@types'), 'program.ts'];
  const { code, stdout } = await new Child(join(ROOT, 'node_modules/.bin/tsc'), args, { cwd }).ended;
  expect({ code, stdout }).toEqual({ code: 0, stdout: '' });
});
