// The linter guards the layout, so it is shown here to refuse what it should.
import { ESLint } from 'eslint';
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, tempFolder } from './harness/folders.ts';

const eslint = new ESLint({ cwd: ROOT });

/** The rules that a workspace with these source files breaks. */
function cyclesIn(files: Record<string, string>, workspace = 'libs/one'): string[] {
  const sources = Object.entries(files).map(([name, text]) => [`${workspace}/src/${name}`, text]);
  const args = ['--config', join(ROOT, '.dependency-cruiser.js'), workspace];
  const options = { cwd: tempFolder(Object.fromEntries(sources)), encoding: 'utf8' } as const;
  const { status, stdout, stderr } = spawnSync(join(ROOT, 'node_modules/.bin/depcruise'), args, options);
  const rules = [...new Set(stdout.match(/[a-z-]+-imports?-[a-z-]+/g))];
  expect(status !== 0, stdout + stderr).toBe(rules.length > 0);
  return rules;
}

test('folders that import each other are refused, also through a third', () => {
  const files = { 'a/x.ts': "import '../b/x.ts';", 'a/y.ts': '', 'b/x.ts': "import type { T } from '../c/x.ts';" };
  expect(cyclesIn({ ...files, 'c/x.ts': '' })).toEqual([]);
  expect(cyclesIn({ ...files, 'c/x.ts': "await import('../a/y.ts');" })).toEqual(['folders-import-each-other']);
});

test('a folder and its subfolder that import each other are refused', () => {
  const files = { 'x.ts': "import './a/b/x.ts';", 'y.ts': '', 'a/b/x.ts': "import type { T } from '../../y.ts';" };
  expect(cyclesIn(files)).toEqual(['subfolder-imports-its-parent']);
  expect(cyclesIn(files, 'libs/auth')).toEqual(['helper-imports-a-subfolder']);
});

test('files that import each other are refused, even if only for types', () => {
  const files = { 'x.ts': "import type { Y } from './y.ts';", 'y.ts': "import type { X } from './x.ts';" };
  expect(cyclesIn(files)).toEqual(['files-import-each-other']);
});

test.for([
  ['libs/report', '@charge/plan', true],
  ['libs/report', '@charge/plan/parser', true],
  ['libs/report', '@charge/plan/model/plan', false],
  ['libs/report', '../../plan/src/model/plan.ts', false],
  ['libs/plan', '@charge/report', false],
  ['libs/plan', 'node:fs', false],
  ['apps/cli', '@charge/sdk', true],
  ['apps/cli', '@charge/sdk/runner', false],
  ['apps/cli', '@charge/controller', false],
  ...['libs/load', 'libs/report', 'libs/shared'].flatMap((core) =>
    ['@charge/ldap/syntax', '@charge/drivers', '@charge/auth/config'].map((module) => [core, module, false]),
  ),
])('%s may import %s: %s', async ([workspace, module, isAllowed]) => {
  const [{ messages }] = await eslint.lintText(`import '${module}';\n`, { filePath: `${workspace}/src/x.ts` });
  expect([...new Set(messages.map(({ ruleId }) => ruleId))]).toEqual(isAllowed ? [] : ['no-restricted-imports']);
});
